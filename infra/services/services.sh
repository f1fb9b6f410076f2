#!/usr/bin/env bash
# A real Kafka broker and a real TimescaleDB on loopback, for development and tests, without Docker.
# Usage: services.sh [start|stop|reset|env] [kafka|timescale]      reset stops both and deletes their data.
# With WARDBEAT_SERVICES_NAME and ports of its own, a second set runs beside the first and shares its programs.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
if [ "$(id -u)" = 0 ]; then default_dir=/var/cache; else default_dir=${XDG_CACHE_HOME:-$HOME/.cache}; fi
dir=${WARDBEAT_SERVICES_DIR:-$default_dir/wardbeat-services}
name=${WARDBEAT_SERVICES_NAME:-wardbeat}
state=$dir${WARDBEAT_SERVICES_NAME:+/$name}
brokers=${WARDBEAT_SERVICES_BROKERS:-1}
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
  echo "export WARDBEAT_KAFKA_BROKERS=$(for node in $(seq "$brokers"); do echo "127.0.0.1:$(port_of "$node")"; done | paste -sd,)"
  echo "export WARDBEAT_DATABASE_URL=postgres://postgres:$(cat "$state/password")@127.0.0.1:$timescale_port/postgres"
}

mkdir -p "$state"
case ${1:-start} in
  start)
    { [ "${2:-}" = timescale ] || start_kafka; } &
    kafka_job=$!
    [ "${2:-}" = kafka ] || start_timescale
    wait "$kafka_job"
    print_env
    ;;
  stop)
    [ "${2:-}" = timescale ] || stop_kafka
    [ "${2:-}" = kafka ] || stop_timescale
    ;;
  reset) stop_kafka; stop_timescale; rm -rf "$state"/kafka*-data "$timescale_root$timescale_data" ;;
  env) print_env ;;
  *) fail "usage: npm run services -- [start|stop|reset|env] [kafka|timescale]" ;;
esac
