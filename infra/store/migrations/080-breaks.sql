-- While a member of staff is on a break, the cover holds all of their duties in the unit.
CREATE TABLE breaks (
  id text PRIMARY KEY,
  unit text NOT NULL REFERENCES units ON DELETE CASCADE,
  staff_id text NOT NULL REFERENCES staff,
  cover_id text NOT NULL REFERENCES staff,
  from_time timestamptz NOT NULL,
  to_time timestamptz NOT NULL
);
CREATE INDEX ON breaks (to_time);
CREATE TRIGGER count_change BEFORE INSERT OR UPDATE OR DELETE ON breaks EXECUTE FUNCTION count_ward_change();
