# Adds Grafana, on http://127.0.0.1:3000, to the ward of compose.yaml:
#   export WARDBEAT_GRAFANA_PASSWORD=$(openssl rand -hex 16) GRAFANA_ADMIN_PASSWORD=$(openssl rand -hex 16)
#   docker compose -f infra/compose.yaml -f infra/compose.grafana.yaml up --build
services:
  grafana-role:
    image: timescale/timescaledb:2.19.3-pg17-oss
    environment:
      PGHOST: timescale
      PGUSER: postgres
      PGPASSWORD: ${WARDBEAT_DATABASE_PASSWORD}
    entrypoint: [psql, -v, ON_ERROR_STOP=1, -f, /role.sql, -c]
    command:
      ["ALTER ROLE wardbeat_grafana PASSWORD '${WARDBEAT_GRAFANA_PASSWORD:?choose a password of letters and digits}'"]
    volumes: ["./grafana/role.sql:/role.sql:ro"]
    # It may collide with Wardbeat's first migration, which makes the same schema.
    restart: on-failure
    depends_on:
      timescale: { condition: service_healthy }

  grafana:
    image: grafana/grafana:12.1.1
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?choose a password for the user admin}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      WARDBEAT_GRAFANA_DATABASE_HOST: timescale:5432
      WARDBEAT_GRAFANA_DATABASE: postgres
      WARDBEAT_GRAFANA_SSLMODE: disable
      WARDBEAT_GRAFANA_PASSWORD: ${WARDBEAT_GRAFANA_PASSWORD}
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/wardbeat:ro
      - grafana:/var/lib/grafana
    depends_on: [grafana-role]

volumes:
  grafana:
