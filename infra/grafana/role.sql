-- The role that Grafana reads with. Run this in Wardbeat's database as the user that Wardbeat connects as, before or after
-- its first start, and then give the role a password:  ALTER ROLE wardbeat_grafana PASSWORD '...';
DO $$ BEGIN
  CREATE ROLE wardbeat_grafana LOGIN CONNECTION LIMIT 10;
EXCEPTION WHEN duplicate_object THEN NULL;
END $$;
-- A panel must not hold up the recorder.
ALTER ROLE wardbeat_grafana SET statement_timeout = '20s';
ALTER ROLE wardbeat_grafana SET jit = off;

CREATE SCHEMA IF NOT EXISTS reporting;
GRANT USAGE ON SCHEMA reporting TO wardbeat_grafana;
GRANT SELECT ON ALL TABLES IN SCHEMA reporting TO wardbeat_grafana;
ALTER DEFAULT PRIVILEGES IN SCHEMA reporting GRANT SELECT ON TABLES TO wardbeat_grafana;
