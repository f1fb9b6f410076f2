-- The key pair that every push subscription is bound to. There is one row at most.
CREATE TABLE push_keys (
  singleton boolean PRIMARY KEY DEFAULT true CHECK (singleton),
  public_key text NOT NULL,
  private_key text NOT NULL
);

-- A phone outlives its session only until it has been told that it gets no more alarms.
CREATE TABLE phones (
  id text PRIMARY KEY,
  staff_id text NOT NULL REFERENCES staff,
  session_hash text UNIQUE REFERENCES sessions ON DELETE SET NULL,
  endpoint text NOT NULL UNIQUE,
  keys jsonb NOT NULL,
  state text NOT NULL DEFAULT 'ready'
);

CREATE TRIGGER count_change BEFORE INSERT OR UPDATE OR DELETE ON push_keys EXECUTE FUNCTION count_ward_change();
CREATE TRIGGER count_change BEFORE INSERT OR UPDATE OR DELETE ON phones EXECUTE FUNCTION count_ward_change();
