-- Counts changes to what routers and servers keep in memory, so that they poll one row.
CREATE TABLE ward_version (version bigint NOT NULL);
INSERT INTO ward_version VALUES (0);
CREATE FUNCTION count_ward_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE ward_version SET version = version + 1;
  RETURN NULL;
END $$;

CREATE TABLE units (id text PRIMARY KEY, name text NOT NULL);
INSERT INTO units VALUES ('ward', 'Ward');

CREATE TABLE beds (id text PRIMARY KEY, unit text NOT NULL REFERENCES units, label text NOT NULL);

CREATE TABLE stays (
  id text PRIMARY KEY,
  admitted timestamptz NOT NULL,
  discharged timestamptz,
  -- An unnamed stay that ended because a patient was transferred into its bed.
  superseded boolean NOT NULL DEFAULT false,
  standby_until timestamptz,
  -- Only those that staff have set.
  limits jsonb NOT NULL DEFAULT '{}',
  relearn timestamptz
);

-- Where a stay was and when. Signal, beats and vitals are stored by bed: this tells whose they are.
CREATE TABLE placements (
  serial bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  stay_id text NOT NULL REFERENCES stays,
  bed text NOT NULL,
  from_time timestamptz NOT NULL,
  to_time timestamptz
);
CREATE INDEX ON placements (bed, serial);
CREATE INDEX ON placements (stay_id);
CREATE UNIQUE INDEX one_stay_a_bed ON placements (bed) WHERE to_time IS NULL;

-- The only table that says who a patient is, so that a reporting role can be kept from it.
CREATE TABLE patients (stay_id text PRIMARY KEY REFERENCES stays, identifier text, name text, birth_date date);
CREATE INDEX ON patients (identifier);

CREATE TABLE staff (
  id text PRIMARY KEY,
  name text NOT NULL,
  role text NOT NULL,
  units text[] NOT NULL,
  email text,
  disabled boolean NOT NULL,
  password_hash text
);

CREATE TABLE assignments (
  id text PRIMARY KEY,
  staff_id text NOT NULL REFERENCES staff,
  unit text NOT NULL REFERENCES units ON DELETE CASCADE,
  duty text NOT NULL,
  beds text[] NOT NULL,
  from_time timestamptz NOT NULL,
  to_time timestamptz NOT NULL
);
CREATE INDEX ON assignments (to_time);

CREATE TABLE policies (
  unit text REFERENCES units ON DELETE CASCADE,
  priority text,
  policy jsonb NOT NULL,
  PRIMARY KEY (unit, priority)
);

-- "settings" holds the secrets that the channel signs or logs in with.
CREATE TABLE channels (id text PRIMARY KEY, unit text REFERENCES units ON DELETE CASCADE, settings jsonb NOT NULL);

CREATE TABLE sessions (token_hash text PRIMARY KEY, staff_id text NOT NULL REFERENCES staff, expires timestamptz);

CREATE TABLE devices (
  id text PRIMARY KEY,
  name text NOT NULL,
  beds text[] NOT NULL,
  token_hash text NOT NULL UNIQUE,
  created timestamptz NOT NULL DEFAULT now(),
  revoked timestamptz
);

DO $$
DECLARE target text;
BEGIN
  FOREACH target IN ARRAY
    '{units,beds,stays,placements,patients,staff,assignments,policies,channels,sessions,devices}'::text[]
  LOOP
    EXECUTE format('CREATE TRIGGER count_change BEFORE INSERT OR UPDATE OR DELETE ON %I
      EXECUTE FUNCTION count_ward_change()', target);
  END LOOP;
END $$;
