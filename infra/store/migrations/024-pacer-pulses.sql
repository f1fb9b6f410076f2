-- 'pulse' for a beat that was taken from the pulse and not from the ECG.
ALTER TABLE beats ADD COLUMN source text;

-- The pacer pulses that were recognised in this second, each as its distance from "time". Null when there were none.
ALTER TABLE vitals ADD COLUMN pacer_offsets_ms integer[];
