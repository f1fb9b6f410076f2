-- What staff prove who they are with at a shared station. Both are scrypt hashes.
CREATE TABLE pins (staff_id text PRIMARY KEY REFERENCES staff, pin_hash text, badge_hash text UNIQUE);
CREATE TRIGGER count_change BEFORE INSERT OR UPDATE OR DELETE ON pins EXECUTE FUNCTION count_ward_change();

-- A badge comes with no name, so all badges share one salt, and one hash finds the holder.
CREATE TABLE badge_salt (salt text NOT NULL);
INSERT INTO badge_salt VALUES (gen_random_uuid());
