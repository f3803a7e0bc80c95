#!/usr/bin/env bash
set -euo pipefail

usage() {
  cat <<'END'
Usage: drain.sh ROW...

Reruns the measurements of docs/draining.md on clusters from cluster.sh: first with Hadoop's own
drain, and then with the hook. Results and logs go to target/drain/ROW.

  throttled           12 nodes on loopback, with equal throttles for copies and repairs
  links-12, links-20  so many nodes with capped links, which need root
  death               12 such nodes, of which a second dies in mid-drain: the time of its repair
  mixed               no measurement: among DataNodes on the jar in OLD, one of them leaving, each
                      block must arrive as it left

POLICIES and BLOCKS in the environment replace a row's own.

Example:
  integration-tests/drain.sh links-12
END
}

self=$(readlink -f "${BASH_SOURCE[0]}")
here=$(dirname "$self")
root=$(dirname "$here")
cluster=$here/cluster.sh

fail() {
  echo "drain.sh: $*" >&2
  exit 1
}

define() {
  local bytes_a_second=6000000
  out=$root/target/drain/$1 nodes=12 rate=48mbit blocks=96 victim=() options=()
  policies=${POLICIES:-CLAY27-6-3 RS-3-2 RS-6-3}
  case $1 in
  throttled)
    rate=none
    options=(--rate none --set "dfs.datanode.data.transfer.bandwidthPerSec=$bytes_a_second"
      --set "dfs.datanode.ec.reconstruct.read.bandwidthPerSec=$bytes_a_second")
    ;;
  links-12) ;;
  links-20) nodes=20 blocks=120 ;;
  death) policies=${POLICIES:-CLAY27-6-3} blocks=120 victim=(2) ;;
  mixed)
    [[ -f ${OLD:-} ]] || fail "set OLD to the jar of an earlier release"
    options=(--rate none --old-jar "$OLD" --set dfs.blocksize=1m --set dfs.datanode.data.transfer.bandwidthPerSec=1m)
    ;;
  *) fail "no row is called $1; see --help" ;;
  esac
  blocks=${BLOCKS:-$blocks}
  # Hadoop's monitor would round both times up to half minutes.
  options+=(--nodes "$nodes" --set "dfs.hosts.exclude=$out/exclude" --set dfs.namenode.decommission.interval=1s)
}

# Prints the checksum and name of each block file on these DataNodes.
block_files() {
  local node
  for node in "$@"; do
    find "$CLUSTER_DIR/dn$node" -path '*/finalized/*' -name 'blk_*' -exec md5sum {} +
  done | sed 's# .*/# #' | sort -u
}

mixed() {
  local name before deadline=$((SECONDS + 400))
  head -c 150000001 /dev/urandom >"$CLUSTER_DIR/data"
  for name in $policies; do
    "$cluster" hdfs ec -enablePolicy -policy "$name-1024k" >/dev/null
    "$cluster" hdfs dfs -mkdir "/$name"
    "$cluster" hdfs ec -setPolicy -path "/$name" -policy "$name-1024k" >/dev/null
    "$cluster" hdfs dfs -put "$CLUSTER_DIR/data" "/$name/file"
  done
  # shellcheck disable=SC2046 # One word for each node.
  before=$(block_files $(seq "$nodes"))
  "$cluster" hdfs dfsadmin -report | sed -n 's/^Name: \([^ ]*\).*/\1/p; s/^Hostname: //p' |
    grep -x -B1 dn1 | head -1 >"$out/exclude"
  "$cluster" hdfs dfsadmin -refreshNodes
  until "$cluster" hdfs dfsadmin -report | grep 'Status : Decommissioned' >/dev/null; do
    ((SECONDS < deadline)) || fail "dn1 has not left"
    "$cluster" ecmend drain
  done
  # shellcheck disable=SC2046
  [[ $(block_files $(seq 2 "$nodes")) == "$before" ]] || fail "a block has not arrived as it left"
  echo "All $(block_files 1 | grep -vc meta) blocks of dn1 and their checksum files arrived as they left."
  grep -c 'Drained block' "$CLUSTER_DIR"/dn*/log | sed 's#.*/\(dn[0-9]*\)/log:#Rebuilt by \1: #'
}

measure() {
  local name
  [[ $rate == none || -f $CLUSTER_DIR/netns ]] || fail "this row needs root, ip and tc"
  for name in $policies; do
    "$cluster" java "$here/java/io/ecmend/it/speed/DrainTime.java" "$cluster" "$name" "$blocks" "$rate" "${victim[@]}"
  done
}

case ${1:---help} in
--help) usage && exit ;;
--inside)
  define "$2"
  if [[ $2 == mixed ]]; then mixed; else measure; fi
  exit
  ;;
esac
for row in "$@"; do define "$row"; done
for row in "$@"; do
  define "$row"
  mkdir -p "$out"
  for enabled in false true; do
    if [[ $row-$enabled == mixed-false ]]; then continue; fi
    : >"$out/exclude"
    "$cluster" run "${options[@]}" --set "ecmend.drain.enabled=$enabled" --logs "$out/$enabled" \
      -- "$self" --inside "$row" | tee "$out/$enabled.txt"
  done
  if [[ $row != mixed ]]; then
    paste "$out/false.txt" "$out/true.txt" |
      awk -v row="$row" '{ printf "%s %s: Hadoop %s s, with the hook %s s, %.2f times as fast\n", row, $1, $2, $4, $2 / $4 }' |
      tee "$out/result.txt"
  fi
done
