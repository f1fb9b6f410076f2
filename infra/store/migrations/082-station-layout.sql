-- See protocol/api/station-layout.ts. Null leaves the choice to the station.
ALTER TABLE units ADD layout jsonb;
ALTER TABLE beds ADD tile_lead text;
