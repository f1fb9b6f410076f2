CREATE TABLE beats (
  time timestamptz NOT NULL,
  confidence real NOT NULL,
  shape integer NOT NULL,
  bed text NOT NULL,
  type text NOT NULL,
  aami text NOT NULL,
  PRIMARY KEY (bed, time)
);
SELECT partition_by_time('beats', '1 day');

-- One row a second, timed at the second's end.
CREATE TABLE vitals (
  time timestamptz NOT NULL,
  heart_rate_bpm real,
  pvc_per_minute real NOT NULL,
  bed text NOT NULL,
  rhythm text NOT NULL,
  -- Whether any lead was good.
  readable boolean NOT NULL,
  -- The quality of each lead that was not good, by name. Null when all were.
  poor_leads jsonb,
  PRIMARY KEY (bed, time)
);
SELECT partition_by_time('vitals', '1 day');

CREATE TABLE hrv (
  time timestamptz NOT NULL,
  bed text NOT NULL,
  mean_nn_ms real,
  sdnn_ms real,
  rmssd_ms real,
  pnn50_percent real,
  lf_ms2 real,
  hf_ms2 real,
  PRIMARY KEY (bed, time)
);
SELECT partition_by_time('hrv', '7 days');

CREATE TABLE intervals (
  time timestamptz NOT NULL,
  bed text NOT NULL,
  pr_ms real,
  qrs_ms real,
  qt_ms real,
  qtc_ms real,
  -- [{"lead", "levelMv"}]
  st jsonb NOT NULL,
  PRIMARY KEY (bed, time)
);
SELECT partition_by_time('intervals', '7 days');

-- One row an episode, with the evidence that raised it. "last_seen" is the last second in which it held.
CREATE TABLE conditions (
  bed text NOT NULL,
  raised timestamptz NOT NULL,
  kind text NOT NULL,
  onset timestamptz NOT NULL,
  last_seen timestamptz NOT NULL,
  evidence jsonb NOT NULL,
  PRIMARY KEY (bed, raised, kind)
);
CREATE INDEX ON conditions (kind, raised);

CREATE TABLE held_back (
  bed text NOT NULL,
  raised timestamptz NOT NULL,
  kind text NOT NULL,
  onset timestamptz NOT NULL,
  reason text NOT NULL,
  evidence jsonb NOT NULL,
  PRIMARY KEY (bed, raised, kind)
);
CREATE INDEX ON held_back (raised);
