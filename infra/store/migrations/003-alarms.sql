-- "state" is the whole alarm at its highest revision. The other columns repeat what is searched for.
CREATE TABLE alarms (
  id text PRIMARY KEY,
  revision integer NOT NULL,
  bed text NOT NULL,
  kind text NOT NULL,
  priority text NOT NULL,
  raised timestamptz NOT NULL,
  acknowledged timestamptz,
  ended timestamptz,
  state jsonb NOT NULL
);
CREATE INDEX ON alarms (bed, raised);
CREATE INDEX ON alarms (raised);
CREATE INDEX alarms_open ON alarms (bed) WHERE ended IS NULL;
