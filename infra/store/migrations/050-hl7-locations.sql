-- How the hospital's own messages write a bed in PV1-3, so that alarms go out in the same words.
-- "bed" is the id that this PV1-3 gives, in lower case. "location" is a list of components, each a list of subcomponents.
CREATE TABLE hl7_locations (bed text PRIMARY KEY, location jsonb NOT NULL, from_adt boolean NOT NULL);
CREATE TRIGGER count_change AFTER INSERT OR UPDATE ON hl7_locations FOR EACH ROW EXECUTE FUNCTION count_ward_change();
