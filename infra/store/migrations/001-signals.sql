-- Makes a table with a "time" column a hypertable where TimescaleDB is installed, and leaves it plain elsewhere.
CREATE FUNCTION partition_by_time(target regclass, chunk interval) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  IF EXISTS (SELECT FROM pg_extension WHERE extname = 'timescaledb') THEN
    PERFORM create_hypertable(target, 'time', chunk_time_interval => chunk, create_default_indexes => false);
  END IF;
END $$;

-- Ten seconds of all channels of a bed, from "time". The format is in trace-codec.ts.
CREATE TABLE waveform (
  time timestamptz NOT NULL,
  bed text NOT NULL,
  data bytea NOT NULL,
  PRIMARY KEY (bed, time)
);
ALTER TABLE waveform ALTER data SET STORAGE EXTERNAL;
SELECT partition_by_time('waveform', '1 day');

-- Frames are committed here at once, and packed into the block at "time" when the rest of it has come.
CREATE TABLE waveform_pending (
  arrival bigint GENERATED ALWAYS AS IDENTITY,
  written timestamptz NOT NULL DEFAULT now(),
  time timestamptz NOT NULL,
  bed text NOT NULL,
  data bytea NOT NULL
);
ALTER TABLE waveform_pending ALTER data SET STORAGE EXTERNAL;
-- Truncating would lock out the writers.
ALTER TABLE waveform_pending SET (vacuum_truncate = false);
CREATE INDEX ON waveform_pending (bed, time);
