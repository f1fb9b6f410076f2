# PostgreSQL 17 with TimescaleDB, from Debian 13's packages in a chroot. Sourced by services.sh.
timescale_root=$dir/trixie
timescale_data=/var/lib/postgresql/$name

as_postgres() {
  local program=$1
  shift
  LC_ALL=C.UTF-8 chroot --userspec=postgres:postgres "$timescale_root" "/usr/lib/postgresql/17/bin/$program" "$@"
}

install_timescale() {
  [ -f "$timescale_root/.installed" ] && return
  command -v debootstrap >/dev/null || fail "TimescaleDB needs debootstrap (apt-get install debootstrap)."
  say "installing TimescaleDB into $timescale_root (a minute or two, once)"
  local mirror
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 2>/dev/null | head -n 1) || true
  rm -rf "$timescale_root"
  {
    debootstrap --variant=minbase trixie "$timescale_root" ${mirror:+"$mirror"} &&
      # Keeps the package from making and starting a cluster of its own.
      mkdir -p "$timescale_root/etc/postgresql-common/createcluster.d" &&
      echo "create_main_cluster = false" >"$timescale_root/etc/postgresql-common/createcluster.d/none.conf" &&
      printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$timescale_root/usr/sbin/policy-rc.d" &&
      DEBIAN_FRONTEND=noninteractive chroot "$timescale_root" \
        apt-get install -y --no-install-recommends postgresql-17 postgresql-17-timescaledb
  } >"$dir/timescale-install.log" 2>&1 || fail "could not install TimescaleDB: see $dir/timescale-install.log"
  touch "$timescale_root/.installed"
}

timescale_running() {
  [ -f "$timescale_root$timescale_data/postmaster.pid" ] && as_postgres pg_ctl status -D "$timescale_data" >/dev/null
}

start_timescale() {
  [ "$(id -u)" = 0 ] || fail "TimescaleDB runs in a chroot, which needs root. Without root, use infra/compose.yaml."
  timescale_running && return
  install_timescale
  if [ ! -f "$timescale_root$timescale_data/PG_VERSION" ]; then
    (umask 077 && od -An -N16 -tx1 /dev/urandom | tr -d ' \n' >"$state/password")
    install -m 644 "$state/password" "$timescale_root/tmp/$name.password"
    as_postgres initdb -D "$timescale_data" -E UTF8 --auth=scram-sha-256 --pwfile="/tmp/$name.password" >/dev/null
    rm "$timescale_root/tmp/$name.password"
  fi
  # The chroot has no /dev/shm, hence mmap.
  as_postgres pg_ctl start -s -w -D "$timescale_data" -l "$timescale_data/log" -o "-p $timescale_port \
    -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c dynamic_shared_memory_type=mmap \
    -c shared_preload_libraries=${WARDBEAT_SERVICES_PRELOAD-timescaledb} -c timescaledb.max_background_workers=0 -c max_connections=200" \
    </dev/null >&2 || fail "TimescaleDB did not start: see $timescale_root$timescale_data/log"
  say "TimescaleDB is up on port $timescale_port"
}

stop_timescale() {
  timescale_running || return 0
  as_postgres pg_ctl stop -s -m fast -D "$timescale_data"
  say "TimescaleDB stopped"
}
