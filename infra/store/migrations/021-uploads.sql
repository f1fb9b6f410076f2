-- An upload's signal and results are in the beds' tables, under the name in "bed".
CREATE TABLE uploads (
  id text PRIMARY KEY,
  bed text NOT NULL UNIQUE,
  -- No reference: the uploads of a unit that was removed are left to the admins.
  unit text NOT NULL,
  name text NOT NULL,
  uploaded timestamptz NOT NULL DEFAULT now(),
  uploaded_by text NOT NULL,
  status text NOT NULL DEFAULT 'analysing',
  -- The last sign of life from the server that analyses it.
  touched timestamptz NOT NULL DEFAULT now(),
  failure text,
  notes text[] NOT NULL DEFAULT '{}',
  channels text[] NOT NULL,
  started timestamptz,
  duration_ms float8,
  analysed_ms float8 NOT NULL DEFAULT 0,
  overlay bytea,
  experiments json NOT NULL DEFAULT '[]'
);
CREATE INDEX ON uploads (uploaded);
