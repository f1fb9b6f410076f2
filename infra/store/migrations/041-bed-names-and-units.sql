-- No index makes ids unique without regard to case, since a store may already hold two that differ only by case.
ALTER TABLE beds ADD aliases text[] NOT NULL DEFAULT '{}';

-- A bed's history up to and including "until", and after the row before, belongs to this unit.
CREATE TABLE past_units (bed text, until timestamptz, unit text NOT NULL, PRIMARY KEY (bed, until));

-- The audit log knows the units of the beds that are removed already.
INSERT INTO past_units
SELECT bed, time, coalesce((SELECT detail ->> 'unit' FROM audit put
    WHERE action = 'put-bed' AND put.bed = removed.bed AND put.serial < removed.serial ORDER BY serial DESC LIMIT 1), 'ward')
FROM audit removed WHERE action = 'remove-bed' AND bed IS NOT NULL ON CONFLICT DO NOTHING;

CREATE OR REPLACE VIEW reporting.placements AS
SELECT stay_id AS stay, bed,
  coalesce((SELECT unit FROM past_units p WHERE p.bed = placements.bed AND until >= to_time ORDER BY until LIMIT 1), unit) AS unit,
  from_time, coalesce(to_time, 'infinity') AS to_time
FROM placements LEFT JOIN beds ON beds.id = bed;

CREATE OR REPLACE VIEW reporting.alarms AS
SELECT raised, bed,
  coalesce((SELECT unit FROM past_units p WHERE p.bed = alarms.bed AND until >= raised ORDER BY until LIMIT 1), unit) AS unit,
  state ->> 'stayId' AS stay, kind, priority, acknowledged, ended,
  (state ->> 'answerTimeMs')::float8 / 1000 AS answer_seconds,
  state -> 'timeline' @> '[{"type": "escalated"}]' AS escalated, verdict
FROM alarms LEFT JOIN beds ON beds.id = bed LEFT JOIN marks ON (subject, marks.id) = ('alarm', alarms.id);
