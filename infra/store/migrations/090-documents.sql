-- Saved strips and reports. Like "patients", it says who a patient is: keep a reporting role from it.
CREATE TABLE documents (
  id text PRIMARY KEY,
  serial bigint GENERATED ALWAYS AS IDENTITY,
  kind text NOT NULL,
  stay_id text REFERENCES stays,
  -- [{"bed", "fromMs", "toMs"}]. "bed" is the first one's.
  spans jsonb NOT NULL,
  bed text NOT NULL,
  from_time timestamptz NOT NULL,
  to_time timestamptz NOT NULL,
  time_zone text NOT NULL,
  title text NOT NULL,
  note text NOT NULL,
  conclusion text NOT NULL,
  measurements jsonb NOT NULL,
  content json NOT NULL,
  saved timestamptz NOT NULL,
  saved_by text NOT NULL,
  revision integer NOT NULL DEFAULT 1,
  -- These three are set together.
  signature jsonb,
  identity jsonb,
  pdf bytea,
  -- Only these three may change once it is signed.
  withdrawal jsonb,
  outdated timestamptz,
  deliveries jsonb NOT NULL DEFAULT '[]'
);
CREATE INDEX ON documents (stay_id, serial);
CREATE INDEX ON documents (bed, serial);
CREATE INDEX ON documents (to_time);

CREATE FUNCTION refuse_signed_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION 'A signed document cannot be changed.';
END $$;
CREATE TRIGGER signed_is_final
BEFORE UPDATE OF id, kind, stay_id, spans, bed, from_time, to_time, time_zone, title, note, conclusion, measurements,
  content, saved, saved_by, revision, signature, identity, pdf ON documents
FOR EACH ROW WHEN (OLD.signature IS NOT NULL) EXECUTE FUNCTION refuse_signed_change();
CREATE TRIGGER withdrawal_is_final BEFORE UPDATE OF withdrawal ON documents
FOR EACH ROW WHEN (OLD.withdrawal IS NOT NULL) EXECUTE FUNCTION refuse_signed_change();
CREATE TRIGGER signed_is_kept BEFORE DELETE ON documents
FOR EACH ROW WHEN (OLD.signature IS NOT NULL AND OLD.withdrawal IS NULL) EXECUTE FUNCTION refuse_signed_change();
