-- When a gateway last took signal or numbers from each sender for each bed.
CREATE TABLE device_contacts (
  -- The id of the principal whose token it used, or '' for HL7, which has no tokens.
  principal text NOT NULL,
  device text NOT NULL,
  bed text NOT NULL,
  heard timestamptz NOT NULL,
  -- Ward time minus the device's time, when it last sent live. Null if it never has.
  offset_ms float8,
  PRIMARY KEY (principal, device, bed)
);
