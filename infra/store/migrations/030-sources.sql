-- One row for each stretch of a device's signal in which its clock's offset stayed the same.
-- A sample's time by the device's own clock is its stored time minus "offset_ms".
CREATE TABLE source_spans (
  bed text NOT NULL,
  device text NOT NULL,
  -- When a gateway first heard the stream.
  since timestamptz NOT NULL,
  offset_ms float8 NOT NULL,
  slot integer NOT NULL,
  coarse boolean NOT NULL,
  first_stamp timestamptz NOT NULL,
  from_time timestamptz NOT NULL,
  to_time timestamptz NOT NULL,
  heard timestamptz NOT NULL,
  PRIMARY KEY (bed, since, device, offset_ms)
) WITH (fillfactor = 70);
-- No index holds a column that each write extends, so those writes stay within their page.
CREATE INDEX ON source_spans (bed) WHERE offset_ms <> 0;

-- Which stream a pending row came from, and its frame's stamp if its place is still provisional.
ALTER TABLE waveform_pending ADD source_since_ms float8, ADD provisional_stamp_ms float8;
