#!/usr/bin/env bash
set -euo pipefail

usage() {
  cat <<'END'
Usage: repair-time.sh all | ROW...

Reruns the measurements of docs/repair-time.md, each row on a new cluster from cluster.sh. All but
the loopback rows need root. Results and logs go to target/repair-time/ROW.

  block-6, block-10        one data block at 1 Gbit/s, k = 6 and k = 10
  any-6, any-10            each data and parity block in turn at 1 Gbit/s
  loopback-6, loopback-10  one data block on uncapped loopback
  cold-6, cold-10          one data block from cold loop devices, at two sizes of read-ahead
  node-6, node-10          a killed DataNode at 1 Gbit/s
  rs-java                  one block and a killed DataNode, with Reed-Solomon on rs_java
  busy-stock               a long backlog, at the NameNode's default limits
  busy-unhooked            the same without the NameNode plugin
  busy-tuned               the same with conf/ecmend-namenode.xml
  faults                   doctor and verify on a cluster that has faults

POLICIES (a list with commas), REPEATS, BLOCK_MIB and RATE in the environment replace a row's own.

Example:
  POLICIES=HASHTAG9-6-3 integration-tests/repair-time.sh block-6
END
}

self=$(readlink -f "${BASH_SOURCE[0]}")
here=$(dirname "$self")
root=$(dirname "$here")
cluster=$here/cluster.sh
all=(block-6 block-10 any-6 any-10 loopback-6 loopback-10 cold-6 cold-10 node-6 node-10 rs-java
  busy-stock busy-unhooked busy-tuned faults)

# Sets what a row measures, and on what cluster. One DataNode more than a group is enough.
define() {
  local coder=rs_ecmend_native cold=(--disks 4096 --set ecmend.range-service.disk-kind=ssd)
  options=() rate=1gbit repeats=6 block_mib=128 nodes=10 lose=data
  case $1 in
  block-6) nodes=11 policies=RS-6-3,HASHTAG9-6-3,PIGGYBACK-6-3,PYRAMID-6-4,LESS3-6-3 ;;
  block-10) nodes=15 policies=RS-10-4,LESS4-10-4 ;;
  any-6) lose=all repeats=9 policies=RS-6-3,HASHTAG9-6-3,CLAY27-6-3 ;;
  any-10) lose=all repeats=14 nodes=15 policies=RS-10-4,LESS4-10-4,CLAY64-10-4 ;;
  loopback-6) rate=none policies=RS-6-3,HASHTAG9-6-3,CLAY27-6-3 ;;
  loopback-10) rate=none nodes=15 policies=RS-10-4,LESS4-10-4,CLAY64-10-4 ;;
  cold-6) rate=none block_mib=64 policies=HASHTAG9-6-3,CLAY27-6-3 options=("${cold[@]}") ;;
  cold-10) rate=none nodes=15 block_mib=64 policies=LESS4-10-4,CLAY64-10-4 options=("${cold[@]}") ;;
  # A node holds one block of each index: at 128 MiB, more than the page cache would hold.
  node-6) block_mib=64 policies=RS-6-3,HASHTAG9-6-3,CLAY27-6-3 ;;
  node-10) nodes=15 block_mib=64 policies=RS-10-4,LESS4-10-4,CLAY64-10-4 ;;
  rs-java) coder=rs_java policies=RS-6-3 ;;
  busy-stock | busy-unhooked | busy-tuned)
    block_mib=4 policies=HASHTAG9-6-3
    options=(--set dfs.heartbeat.interval=3s --set dfs.namenode.redundancy.interval.seconds=3s)
    if [[ $1 == busy-stock ]]; then policies=RS-6-3,$policies; fi
    if [[ $1 == busy-unhooked ]]; then options+=(--set ecmend.busy-helpers.enabled=false); fi
    if [[ $1 == busy-tuned ]]; then options+=(--conf "$root/conf/ecmend-namenode.xml"); fi
    ;;
  faults) policies=HASHTAG9-6-3 options=(--without-plugin 4) ;;
  *) echo "repair-time.sh: no row is called $1; see --help" >&2 && exit 2 ;;
  esac
  rate=${RATE:-$rate}
  # With no second coder to fall back on, Reed-Solomon runs on the one named or not at all.
  options+=(--nodes "$nodes" --rate "$rate" --set "io.erasurecode.codec.rs.rawcoders=$coder")
  policies=${POLICIES:-$policies} repeats=${REPEATS:-$repeats} block_mib=${BLOCK_MIB:-$block_mib}
}

ecmend() {
  "$cluster" java io.ecmend.cli.Main "$@"
}

driver() {
  "$cluster" java "$here/java/io/ecmend/it/speed/NodeLoss.java" "$cluster" "$1" "$policies" "${@:2}"
}

one_block() {
  ecmend bench repair --policy "$policies" --repeats "$repeats" --block-size "${block_mib}m" \
    --lose "$lose" --cached --html "$out/repair.html"
}

# The inner part of a row, run as the cluster's client.
measure() {
  if [[ $rate != none && $1 != faults && ! -f $CLUSTER_DIR/netns ]]; then
    echo "repair-time.sh: $1 needs capped links, and so root, ip and tc" >&2
    exit 3
  fi
  case $1 in
  block-* | any-*) driver warm-up 1 1 && one_block ;;
  # Here the processor sets the time, so compiling matters more.
  loopback-*) driver warm-up 8 3 && one_block ;;
  cold-*)
    driver warm-up 1 1
    "$cluster" java "$here/java/io/ecmend/it/speed/ColdRepair.java" "$cluster" "$policies" "$block_mib" "$repeats"
    ;;
  node-*) driver warm-up 1 1 && driver even "$block_mib" ;;
  rs-java) driver warm-up 1 1 && one_block && driver even "$((block_mib / 2))" ;;
  # Links slowed as much as the blocks are shrunk: a repair takes as long as 128 MiB at 1 Gbit/s.
  busy-*) driver backlog "$block_mib" "$((1000 * block_mib / 128))mbit" ;;
  faults) "$here/faults.sh" ;;
  esac
}

case ${1:---help} in
--help) usage && exit ;;
--inside)
  out=$root/target/repair-time/$2
  define "$2"
  measure "$2"
  exit
  ;;
all) set -- "${all[@]}" ;;
esac
for row in "$@"; do define "$row"; done
for row in "$@"; do
  define "$row"
  out=$root/target/repair-time/$row
  mkdir -p "$out"
  echo "== $row"
  "$cluster" run "${options[@]}" --logs "$out" -- "$self" --inside "$row" | tee "$out/result.txt"
done
