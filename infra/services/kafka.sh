# One KRaft broker, run from the jars of Maven Central. Sourced by services.sh.
kafka_libs=$dir/kafka-$(cksum <"$here/pom.xml" | cut -d' ' -f1)
kafka_data=$dir/kafka-data

install_kafka() {
  [ -d "$kafka_libs" ] && return
  command -v mvn >/dev/null || fail "Kafka needs Java 17 and Maven (Debian: apt-get install default-jre-headless maven)."
  say "fetching Kafka into $dir"
  mvn -B -q -f "$here/pom.xml" org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies \
    -DoutputDirectory="$kafka_libs.partial" >&2
  mv "$kafka_libs.partial" "$kafka_libs"
}

# Prints the broker's process id. A pid file may outlive its process, so the command line is checked too.
kafka_pid() {
  local pid
  pid=$(cat "$dir/kafka.pid" 2>/dev/null) && ps -ww -o args= -p "$pid" | grep -qF "$dir/kafka.properties" && echo "$pid"
}

start_kafka() {
  kafka_pid >/dev/null && return
  listening "$kafka_port" && fail "port $kafka_port is taken: set WARDBEAT_SERVICES_KAFKA_PORT."
  install_kafka
  cat >"$dir/kafka.properties" <<PROPERTIES
process.roles=broker,controller
node.id=1
listeners=PLAINTEXT://127.0.0.1:$kafka_port,CONTROLLER://127.0.0.1:$((kafka_port + 1))
advertised.listeners=PLAINTEXT://127.0.0.1:$kafka_port
controller.listener.names=CONTROLLER
controller.quorum.voters=1@127.0.0.1:$((kafka_port + 1))
log.dirs=$kafka_data
auto.create.topics.enable=false
group.initial.rebalance.delay.ms=0
offsets.topic.num.partitions=4
offsets.topic.replication.factor=1
transaction.state.log.replication.factor=1
log.cleaner.dedupe.buffer.size=8388608
PROPERTIES
  local java=(java -Xmx512m -XX:+UseSerialGC -Dorg.slf4j.simpleLogger.defaultLogLevel=warn -cp "$kafka_libs/*")
  if [ ! -f "$kafka_data/meta.properties" ]; then
    "${java[@]}" kafka.tools.StorageTool format -t d2FyZGJlYXQtbG9jYWwtMQ -c "$dir/kafka.properties" >"$dir/kafka.log" 2>&1 ||
      fail "could not format Kafka's storage: see $dir/kafka.log"
  fi
  # Job control gives the broker a process group of its own, so that it outlives a Ctrl-C in this terminal.
  set -m
  nohup "${java[@]}" kafka.Kafka "$dir/kafka.properties" </dev/null >"$dir/kafka.log" 2>&1 &
  echo $! >"$dir/kafka.pid"
  set +m
  for _ in $(seq 240); do
    sleep 0.5
    listening "$kafka_port" && say "Kafka is up on port $kafka_port" && return
    kafka_pid >/dev/null || break
  done
  fail "Kafka did not start: see $dir/kafka.log"
}

stop_kafka() {
  local pid
  pid=$(kafka_pid) || return 0
  kill "$pid"
  while kafka_pid >/dev/null; do sleep 0.2; done
  say "Kafka stopped"
}
