#!/usr/bin/env bash
# A throw-away Ceph cluster with an S3 gateway: in-memory OSDs, loopback only, no systemd, no cephx.
#   apt-get install --no-install-recommends radosgw ceph-mon ceph-osd ceph-common curl
#   ceph-up.sh start DIR S3_PORT MONITOR_PORT    DIR must be new or empty; the keys are test and testtest
#   ceph-up.sh stop DIR                          then delete DIR yourself
# With POOL=isa, objects go to a 4+2 pool coded by ISA-L on six OSDs. Otherwise one OSD holds one copy.
set -euo pipefail

usage() {
  echo "usage: $0 start DIR S3_PORT MONITOR_PORT | stop DIR" >&2
  exit 2
}

fail() {
  echo "$0: $1" >&2
  exit 1
}

# Process ids get reused, so this asks whether the process is still one of this cluster's.
is_ours() { grep -qzxF -- "$conf" "/proc/$1/cmdline" 2>/dev/null; }

stop() {
  [ -f "$dir/pids" ] || return 0
  for pid in $(tac "$dir/pids"); do
    if is_ours "$pid"; then kill -KILL "$pid"; fi # There is nothing to flush.
    while is_ours "$pid"; do sleep 0.05; done
  done
  rm "$dir/pids"
}

daemon() {
  setsid "$@" -f -c "$conf" </dev/null >>"$dir/log/daemons.out" 2>&1 3>&- &
  echo $! >>"$dir/pids"
}

wait_until() {
  local deadline=$((SECONDS + 90))
  until "$@"; do
    ((SECONDS < deadline)) || fail "gave up waiting until $1"
    sleep 0.2
  done
}

control() { timeout 60 ceph -c "$conf" "$@"; }
osds_are_up() { [[ $(control osd stat) == *" $osds up"* ]]; }
gateway_answers() { curl -fs --noproxy '*' -m 2 -o /dev/null "http://127.0.0.1:$s3_port/"; }

write_conf() {
  cat >"$conf" <<CONF
[global]
fsid = $fsid
mon host = $monitor
public addr = 127.0.0.1
cluster addr = 127.0.0.1
ms bind msgr1 = false
ms mon client mode = crc
auth cluster required = none
auth service required = none
auth client required = none
keyring = /dev/null
admin socket =
run dir = $dir/run
crash dir = $dir/log
log file = $dir/log/\$name.log
mon cluster log file = $dir/log/cluster.log
mon data = $dir/mon
mon data avail crit = 0
mon allow pool size one = true
mon warn on pool no redundancy = false
paxos propose interval = 0.02
paxos min wait = 0.01
osd pool default size = 1
osd pool default min size = 1
osd pool default pg num = 4
osd pool default pgp num = 4
osd pool default pg autoscale mode = off
osd crush chooseleaf type = 0
osd objectstore = memstore
osd data = $dir/osd\$id
memstore device bytes = 2147483648
[client.rgw]
rgw data = $dir/rgw
rgw frontends = beast endpoint=127.0.0.1:$s3_port tcp_nodelay=1
rgw dns name = localhost
rgw thread pool size = 64
CONF
}

start_daemons() {
  monmaptool --create --fsid "$fsid" --addv a "$monitor" "$dir/monmap"
  ceph-mon -c "$conf" -i a --mkfs --monmap "$dir/monmap"
  daemon ceph-mon -i a

  local id uuid
  for ((id = 0; id < osds; id++)); do
    uuid=$(</proc/sys/kernel/random/uuid)
    control osd new "$uuid" "$id"
    mkdir "$dir/osd$id"
    ceph-osd -c "$conf" -i "$id" --mkfs --osd-uuid "$uuid" --no-mon-config
    daemon ceph-osd -i "$id"
  done
  wait_until osds_are_up

  if [ "${POOL:-}" = isa ]; then
    control osd erasure-code-profile set coded plugin=isa k=4 m=2 crush-failure-domain=osd
    control osd pool create default.rgw.buckets.data 8 8 erasure coded
    control osd pool application enable default.rgw.buckets.data rgw
  fi

  timeout 120 radosgw-admin -c "$conf" user create --uid test --display-name test \
    --access-key test --secret-key testtest
  daemon radosgw -n client.rgw
  wait_until gateway_answers
}

start() {
  command -v radosgw >/dev/null || fail "Ceph is not installed; the top of this script names its packages"
  case ${POOL:-} in
    "") osds=1 ;;
    isa) osds=6 ;;
    *) fail "POOL is isa, or not set" ;;
  esac
  [ -z "$(ls -A "$dir" 2>/dev/null)" ] || fail "$dir is not empty"
  mkdir -p "$dir"/{log,run,mon,rgw}
  s3_port=$1
  monitor="[v2:127.0.0.1:$2]"
  fsid=$(</proc/sys/kernel/random/uuid)
  write_conf
  exec 3>&2
  trap 'echo "$0: Ceph did not start; see $dir/log" >&3; stop' EXIT
  start_daemons >>"$dir/log/setup.log" 2>&1
  trap - EXIT
}

[ $# -ge 2 ] || usage
dir=$(realpath -m "$2")
conf=$dir/ceph.conf
case "$1 $#" in
  "start 4") start "$3" "$4" ;;
  "stop 2") stop ;;
  *) usage ;;
esac
