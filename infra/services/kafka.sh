# KRaft brokers, run from the jars of Maven Central. Sourced by services.sh.
kafka_libs=$dir/kafka-$(cksum <"$here/pom.xml" | cut -d' ' -f1)

install_kafka() {
  [ -d "$kafka_libs" ] && return
  command -v mvn >/dev/null || fail "Kafka needs Java 17 and Maven (Debian: apt-get install default-jre-headless maven)."
  say "fetching Kafka into $dir"
  mvn -B -q -f "$here/pom.xml" org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies \
    -DoutputDirectory="$kafka_libs.partial" >&2
  mv "$kafka_libs.partial" "$kafka_libs"
}

# Each node has two ports: its broker's, and then its controller's.
port_of() { echo $((kafka_port + 2 * ($1 - 1))); }
# Starts the names of a node's files.
files_of() { if [ "$brokers" = 1 ]; then echo "$state/kafka"; else echo "$state/kafka$1"; fi; }

# Prints a broker's process id. A pid file may outlive its process, so the command line is checked too.
kafka_pid() {
  local pid files
  files=$(files_of "$1")
  pid=$(cat "$files.pid" 2>/dev/null) && ps -ww -o args= -p "$pid" | grep -qF "$files.properties" && echo "$pid"
}

start_broker() {
  local node=$1 port files voters
  port=$(port_of "$node")
  files=$(files_of "$node")
  kafka_pid "$node" >/dev/null && return
  listening "$port" && fail "port $port is taken: set WARDBEAT_SERVICES_KAFKA_PORT."
  voters=$(for other in $(seq "$brokers"); do echo "$other@127.0.0.1:$(($(port_of "$other") + 1))"; done | paste -sd,)
  cat >"$files.properties" <<PROPERTIES
process.roles=broker,controller
node.id=$node
listeners=PLAINTEXT://127.0.0.1:$port,CONTROLLER://127.0.0.1:$((port + 1))
advertised.listeners=PLAINTEXT://127.0.0.1:$port
controller.listener.names=CONTROLLER
controller.quorum.voters=$voters
log.dirs=$files-data
auto.create.topics.enable=false
group.initial.rebalance.delay.ms=0
broker.heartbeat.interval.ms=500
broker.session.timeout.ms=4000
offsets.topic.num.partitions=4
offsets.topic.replication.factor=$((brokers < 3 ? brokers : 3))
transaction.state.log.replication.factor=1
log.cleaner.dedupe.buffer.size=8388608
PROPERTIES
  # Several brokers share this machine only in tests, where starting fast matters more than running fast.
  local java=(java -Xmx512m -XX:+UseSerialGC "-XX:TieredStopAtLevel=$((brokers > 1 ? 1 : 4))"
    -Dorg.slf4j.simpleLogger.defaultLogLevel=warn -cp "$kafka_libs/*")
  if [ ! -f "$files-data/meta.properties" ]; then
    "${java[@]}" kafka.tools.StorageTool format -t d2FyZGJlYXQtbG9jYWwtMQ -c "$files.properties" >"$files.log" 2>&1 ||
      fail "could not format Kafka's storage: see $files.log"
  fi
  # Job control gives the broker a process group of its own, so that it outlives a Ctrl-C in this terminal.
  set -m
  nohup "${java[@]}" kafka.Kafka "$files.properties" </dev/null >"$files.log" 2>&1 &
  echo $! >"$files.pid"
  set +m
  for _ in $(seq 240); do
    sleep 0.5
    listening "$port" && say "Kafka is up on port $port" && return
    kafka_pid "$node" >/dev/null || break
  done
  fail "Kafka did not start: see $files.log"
}

# A broker opens its port only once most controllers are up, so they start side by side.
start_kafka() {
  local node job jobs=()
  install_kafka
  for node in $(seq "$brokers"); do
    start_broker "$node" &
    jobs+=($!)
  done
  for job in "${jobs[@]}"; do wait "$job"; done
}

stop_kafka() {
  local node pid
  for node in $(seq "$brokers"); do
    pid=$(kafka_pid "$node") || continue
    # The last brokers of a cluster would wait for minutes for a controller to let them go.
    if [ "$brokers" = 1 ]; then kill "$pid"; else kill -9 "$pid"; fi
    while kafka_pid "$node" >/dev/null; do sleep 0.2; done
    say "Kafka stopped"
  done
}
