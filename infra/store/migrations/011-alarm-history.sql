-- A bed's audio pause and shelves, for a router that restarts.
CREATE TABLE bed_statuses (bed text PRIMARY KEY, status jsonb NOT NULL);

-- A clinician's word on an alarm or a held-back candidate.
CREATE TABLE marks (
  subject text CHECK (subject IN ('alarm', 'held-back')),
  id text,
  verdict boolean NOT NULL,
  note text NOT NULL,
  marked_by text NOT NULL,
  time timestamptz NOT NULL,
  PRIMARY KEY (subject, id)
);

CREATE INDEX alarms_of_stay ON alarms ((state ->> 'stayId'), raised);
CREATE INDEX ON alarms (ended);
