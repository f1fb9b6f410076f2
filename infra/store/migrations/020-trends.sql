-- Roll-ups hold sums and counts, never means, so that any run of them can be merged. See trends/tally.ts.
CREATE TABLE trend_minutes (
  time timestamptz NOT NULL,
  bed text NOT NULL,
  seconds integer NOT NULL,
  readable_seconds integer,
  af_seconds integer,
  beats integer,
  ventricular integer,
  supraventricular integer,
  rate_min real,
  rate_max real,
  rate_sum real,
  rate_count integer,
  sdnn_sum real,
  sdnn_count integer,
  rmssd_sum real,
  rmssd_count integer,
  pr_sum real,
  pr_count integer,
  qrs_sum real,
  qrs_count integer,
  qtc_sum real,
  qtc_count integer,
  -- The greatest ST deviation of any lead, and all the leads' levels in that minute.
  st_peak_mv real,
  st jsonb,
  PRIMARY KEY (bed, time)
);
-- A quarter of an hour divides the day of every time zone.
CREATE TABLE trend_quarters (LIKE trend_minutes INCLUDING ALL);
SELECT partition_by_time('trend_minutes', '7 days');
SELECT partition_by_time('trend_quarters', '28 days');

-- The minutes whose results have changed since they were rolled up.
CREATE TABLE trend_stale (
  time timestamptz NOT NULL,
  bed text NOT NULL,
  since timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (bed, time)
);
ALTER TABLE trend_stale SET (vacuum_truncate = false);

-- Set once a clinician has changed "type" and "aami".
ALTER TABLE beats ADD model_type text, ADD labelled_by text;

-- Blocks around alarms, set aside when the rest of the waveform expires.
CREATE TABLE waveform_strips (LIKE waveform INCLUDING ALL);
