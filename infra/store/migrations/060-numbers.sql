-- What monitors measured, at ward time: {"spo2": 97, "respRate": null}. Null is a value that was not valid.
CREATE TABLE readings (
  time timestamptz NOT NULL,
  bed text NOT NULL,
  device text NOT NULL,
  measured jsonb NOT NULL,
  PRIMARY KEY (bed, time, device)
);
SELECT partition_by_time('readings', '1 day');

-- The second's good values that were measured from its waveforms, in the same form.
ALTER TABLE vitals ADD derived jsonb;

-- One row a vital and period, so that a new vital needs no migration.
CREATE TABLE vital_minutes (
  time timestamptz NOT NULL,
  total double precision NOT NULL,
  count integer NOT NULL,
  lowest real NOT NULL,
  highest real NOT NULL,
  bed text NOT NULL,
  name text NOT NULL,
  PRIMARY KEY (bed, time, name)
);
CREATE TABLE vital_quarters (LIKE vital_minutes INCLUDING ALL);
SELECT partition_by_time('vital_minutes', '7 days');
SELECT partition_by_time('vital_quarters', '28 days');

CREATE VIEW reporting.stay_vitals AS
SELECT stay, m.bed, time, name, total / count AS mean, lowest, highest
FROM reporting.placements p JOIN vital_minutes m
  ON m.bed = p.bed AND time >= from_time - interval '30 s' AND time < to_time - interval '30 s';
