# A ward on Kafka and TimescaleDB, with the analysers apart so that they can be scaled:
#   export WARDBEAT_DATABASE_PASSWORD=$(openssl rand -hex 16)     (keep it)
#   docker compose -f infra/compose.yaml up --build --scale analyser=2
name: wardbeat

x-wardbeat: &wardbeat
  build: { context: .., dockerfile: infra/Dockerfile }
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    WARDBEAT_KAFKA_BROKERS: kafka:9092
    WARDBEAT_DATABASE_URL: postgres://postgres:${WARDBEAT_DATABASE_PASSWORD:?choose a password of letters and digits}@timescale/postgres
    WARDBEAT_ADMIN_TOKEN: ${WARDBEAT_ADMIN_TOKEN:-}
  depends_on:
    kafka: { condition: service_healthy }
    timescale: { condition: service_healthy }

services:
  ward:
    <<: *wardbeat
    command: [serve, --host, 0.0.0.0, --roles, "ingest,router,recorder,dashboard"]
    ports: ["127.0.0.1:8080:8080"]

  analyser:
    <<: *wardbeat
    command: [serve, --roles, analyser]

  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/localhost/9092"]
      interval: 5s
      retries: 30

  timescale:
    image: timescale/timescaledb:2.19.3-pg17-oss
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${WARDBEAT_DATABASE_PASSWORD}
      TIMESCALEDB_TELEMETRY: "off"
    volumes: ["timescale:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, localhost, -U, postgres]
      interval: 5s
      retries: 30

volumes:
  kafka:
  timescale:
