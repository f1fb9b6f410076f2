-- For an unnamed stay: the stay that a message took out of its bed while the signal went on.
ALTER TABLE stays ADD continues text;

ALTER TABLE placements
  -- The stay left this bed without a member of staff saying so.
  ADD unconfirmed boolean NOT NULL DEFAULT false,
  -- When the ward learned that it had left, if "to_time" was moved back afterwards.
  ADD noted_time timestamptz;

-- All of the hospital's identifiers of the patient, with their authorities, and the numbers of this visit.
ALTER TABLE patients ADD hospital_ids jsonb;

-- Reasons to doubt who is in a bed. Like "patients", it says who a patient is: keep a reporting role from it.
CREATE TABLE doubts (
  id text PRIMARY KEY,
  bed text NOT NULL,
  kind text NOT NULL,
  -- The doubt goes when this stay leaves its bed.
  stay_id text,
  other_stay_id text,
  other_bed text,
  identity jsonb,
  -- An ADT event that is applied as soon as it can be.
  waiting jsonb,
  raised timestamptz NOT NULL,
  -- The row is kept, so that the same message does not raise it again.
  settled boolean NOT NULL DEFAULT false
);
-- For each row, so that a statement that changes nothing does not make every process read the ward again.
CREATE TRIGGER count_change AFTER INSERT OR UPDATE OR DELETE ON doubts FOR EACH ROW EXECUTE FUNCTION count_ward_change();

-- When the latest ADT event about a patient's place or details was recorded. Patients and visits are hashes.
CREATE TABLE adt_times (
  patient text,
  visit text,
  subject text,
  time timestamptz NOT NULL,
  written timestamptz NOT NULL,
  PRIMARY KEY (patient, visit, subject)
);
CREATE INDEX ON adt_times (written);
