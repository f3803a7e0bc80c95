#!/usr/bin/env bash
set -euo pipefail

usage() {
  cat <<'END'
Usage: reed-solomon.sh ROW...

Reruns the measurements of docs/reed-solomon.md on clusters from cluster.sh: first with Hadoop's own
repair, and then by traces. They need root. Results and logs go to target/reed-solomon/ROW.

  block-6, block-10   one block at 1 Gbit/s, under RS-6-3 and RS-10-4
  node-6, node-10     a killed DataNode with a long backlog, at the NameNode's default limits
  mixed               no measurement: beside DataNodes on the jar in OLD, and some without any, each
                      block that two killed nodes held must be rebuilt as it was

REPEATS and BLOCK_MIB in the environment replace a row's own.

Example:
  integration-tests/reed-solomon.sh block-6
END
}

self=$(readlink -f "${BASH_SOURCE[0]}")
here=$(dirname "$self")
root=$(dirname "$here")
cluster=$here/cluster.sh

fail() {
  echo "reed-solomon.sh: $*" >&2
  exit 1
}

define() {
  local block=64
  out=$root/target/reed-solomon/$1 policy=RS-6-3 nodes=10 options=()
  if [[ $1 == *-10 ]]; then policy=RS-10-4 nodes=15; fi
  case $1 in
  block-6 | block-10) ;;
  node-6 | node-10)
    block=4
    options=(--set dfs.heartbeat.interval=3s --set dfs.namenode.redundancy.interval.seconds=3s)
    ;;
  mixed)
    [[ -f ${OLD:-} ]] || fail "set OLD to the jar of an earlier release"
    nodes=13
    options=(--rate none --set dfs.blocksize=1m --jar "3=$OLD" --jar "4=$OLD" --jar '5=none' --jar '6=none')
    ;;
  *) fail "no row is called $1; see --help" ;;
  esac
  # Hadoop's repair gets a native coder, so that arithmetic does not hold it back.
  options+=(--nodes "$nodes" --set 'io.erasurecode.codec.rs.rawcoders=rs_ecmend_native,rs_java')
  block_mib=${BLOCK_MIB:-$block}
}

driver() {
  "$cluster" java "$here/java/io/ecmend/it/speed/NodeLoss.java" "$cluster" "$1" "$policy" "${@:2}"
}

# Prints each block file's checksum and name, from all nodes but the killed ones.
block_files() {
  local node
  for node in $(seq "$1" "$nodes"); do
    find "$CLUSTER_DIR/dn$node" -path '*/finalized/*' -name 'blk_*' -exec md5sum {} +
  done | sed 's# .*/# #' | sort -u
}

mixed() {
  local name node before deadline
  head -c 100000001 /dev/urandom >"$CLUSTER_DIR/data"
  for name in RS-3-2-1024k RS-6-3-1024k; do
    "$cluster" hdfs ec -enablePolicy -policy "$name" >/dev/null
    "$cluster" hdfs dfs -mkdir "/$name"
    "$cluster" hdfs ec -setPolicy -path "/$name" -policy "$name" >/dev/null
    "$cluster" hdfs dfs -put "$CLUSTER_DIR/data" "/$name/file"
  done
  "$cluster" hdfs dfs -cp /RS-3-2-1024k/file /RS-3-2-1024k/copy
  before=$(block_files 1)
  for node in 1 2; do
    "$cluster" kill "$node"
    deadline=$((SECONDS + 400))
    until [[ $(block_files $((node + 1))) == "$before" ]]; do
      ((SECONDS < deadline)) || fail "the blocks of dn$node were not rebuilt as they were"
      sleep 10
    done
  done
  echo "All $(grep -vc meta <<<"$before") blocks and their checksum files are as they were."
  echo "Rebuilt by this release: $(cat "$CLUSTER_DIR"/dn*/log | grep -c 'Rebuilt blocks')," \
    "$(cat "$CLUSTER_DIR"/dn*/log | grep -c 'Taking whole blocks') of them without traces"
  for node in 3 4 5 6; do
    echo "Rebuilt on dn$node by Hadoop: $(grep -c 'Received BP.* src: ' "$CLUSTER_DIR/dn$node/log" || true)"
  done
  if grep 'Failed to re' "$CLUSTER_DIR"/dn*/log; then fail "a repair failed"; fi
}

measure() {
  local bench=(ecmend bench repair --cached --policy "$policy" --repeats "${REPEATS:-5}" --block-size "${block_mib}m")
  [[ $1 == mixed || -f $CLUSTER_DIR/netns ]] || fail "$1 needs capped links, and so root, ip and tc"
  case $1-$2 in
  block-*-stock) driver warm-up 4 1 && "$cluster" "${bench[@]}" --json >"$out/stock.json" ;;
  block-*) driver warm-up 4 1 && "$cluster" "${bench[@]}" --stock "$out/stock.json" ;;
  # Links slowed as much as the blocks are shrunk: a repair takes as long as 128 MiB at 1 Gbit/s.
  node-*) driver backlog "$block_mib" "$((1000 * block_mib / 128))mbit" ;;
  mixed-*) mixed ;;
  esac
}

case ${1:---help} in
--help) usage && exit ;;
--inside)
  define "$2"
  measure "$2" "$3"
  exit
  ;;
esac
for row in "$@"; do define "$row"; done
for row in "$@"; do
  define "$row"
  mkdir -p "$out"
  for repair in stock traces; do
    if [[ $row-$repair == mixed-stock ]]; then continue; fi
    echo "== $row under $repair"
    "$cluster" run "${options[@]}" --set "ecmend.reed-solomon.repair=$repair" --logs "$out/$repair" \
      -- "$self" --inside "$row" "$repair"
  done | tee "$out/result.txt"
done
