#!/usr/bin/env bash
# A real Kafka broker and a real TimescaleDB on loopback, for development and tests, without Docker.
# Usage: services.sh [start|stop|reset|env]      reset stops both and deletes their data.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
if [ "$(id -u)" = 0 ]; then default_dir=/var/cache; else default_dir=${XDG_CACHE_HOME:-$HOME/.cache}; fi
dir=${WARDBEAT_SERVICES_DIR:-$default_dir/wardbeat-services}
kafka_port=${WARDBEAT_SERVICES_KAFKA_PORT:-19092}
timescale_port=${WARDBEAT_SERVICES_TIMESCALE_PORT:-15432}

say() { echo "services: $*" >&2; }
fail() { say "$*"; exit 1; }
listening() { (exec 3<>"/dev/tcp/127.0.0.1/$1") 2>/dev/null; }

# shellcheck source=kafka.sh
. "$here/kafka.sh"
# shellcheck source=timescale.sh
. "$here/timescale.sh"

print_env() {
  echo "export WARDBEAT_KAFKA_BROKERS=127.0.0.1:$kafka_port"
  echo "export WARDBEAT_DATABASE_URL=postgres://postgres:$(cat "$dir/password")@127.0.0.1:$timescale_port/postgres"
}

mkdir -p "$dir"
case ${1:-start} in
  start)
    start_kafka &
    kafka_job=$!
    start_timescale
    wait "$kafka_job"
    print_env
    ;;
  stop) stop_kafka; stop_timescale ;;
  reset) stop_kafka; stop_timescale; rm -rf "$kafka_data" "$timescale_root$timescale_data" ;;
  env) print_env ;;
  *) fail "usage: npm run services -- [start|stop|reset|env]" ;;
esac
