-- See protocol/messages/profile.ts.
ALTER TABLE stays ADD no_ecg boolean NOT NULL DEFAULT false, ADD profile jsonb NOT NULL DEFAULT '{}';
ALTER TABLE units ADD profile jsonb NOT NULL DEFAULT '{"limits": {}, "doubtedMonitorAlarms": "call"}';
