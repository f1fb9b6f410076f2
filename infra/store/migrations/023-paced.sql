-- Whether the patient has a pacemaker.
ALTER TABLE stays ADD COLUMN paced text NOT NULL DEFAULT 'unknown' CHECK (paced IN ('yes', 'no', 'unknown'));
