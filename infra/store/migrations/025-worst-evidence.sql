-- The text of an episode's worst second, if that is worse than the one that raised it, and how bad it was: a greater
-- array is worse.
ALTER TABLE conditions ADD COLUMN worst text, ADD COLUMN severity float8[];
