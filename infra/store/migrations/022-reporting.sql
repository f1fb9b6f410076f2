-- All that a reporting role may read (infra/grafana/role.sql). It holds no name of a patient or of staff, no free text
-- and nothing of an upload.
CREATE SCHEMA IF NOT EXISTS reporting;

CREATE VIEW reporting.beds AS SELECT id AS bed, label, unit FROM beds;

CREATE VIEW reporting.placements AS
SELECT stay_id AS stay, bed, unit, from_time, coalesce(to_time, 'infinity') AS to_time
FROM placements LEFT JOIN beds ON beds.id = bed;

CREATE VIEW reporting.minutes AS
SELECT time, bed, seconds, readable_seconds, af_seconds, beats, ventricular, supraventricular,
  rate_min, rate_sum / nullif(rate_count, 0) AS rate_mean, rate_max,
  sdnn_sum / nullif(sdnn_count, 0) AS sdnn_ms, rmssd_sum / nullif(rmssd_count, 0) AS rmssd_ms,
  qtc_sum / nullif(qtc_count, 0) AS qtc_ms, st
FROM trend_minutes WHERE bed IN (SELECT id FROM beds);

-- A minute that two stays share belongs to the one that holds its middle.
CREATE VIEW reporting.stay_minutes AS
SELECT stay, m.* FROM reporting.placements p JOIN reporting.minutes m
  ON m.bed = p.bed AND time >= from_time - interval '30 s' AND time < to_time - interval '30 s';

CREATE VIEW reporting.alarms AS
SELECT raised, bed, unit, state ->> 'stayId' AS stay, kind, priority, acknowledged, ended,
  (state ->> 'answerTimeMs')::float8 / 1000 AS answer_seconds,
  state -> 'timeline' @> '[{"type": "escalated"}]' AS escalated, verdict
FROM alarms LEFT JOIN beds ON beds.id = bed LEFT JOIN marks ON (subject, marks.id) = ('alarm', alarms.id);

-- Null for an occupied bed with no result in the last hour.
CREATE VIEW reporting.latest_results AS
SELECT bed, (SELECT max(time) FROM vitals v WHERE v.bed = p.bed AND time > now() - interval '1 hour') AS time
FROM placements p WHERE to_time IS NULL;

CREATE VIEW reporting.store AS
SELECT pg_database_size(current_database()) AS bytes,
  (SELECT extract(epoch FROM now() - min(written))::float8 FROM waveform_pending) AS oldest_unpacked_seconds,
  (SELECT extract(epoch FROM now() - min(since))::float8 FROM trend_stale) AS oldest_stale_seconds;
