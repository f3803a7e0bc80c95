#!/usr/bin/env bash
# Run by "repair-time.sh faults", on a cluster whose dn4 lacks the plugin: doctor must name that
# DataNode, and verify a parity block that was altered along with its checksums.
set -euo pipefail

here=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
cluster=$here/cluster.sh
policy=HASHTAG9-6-3-1024k

# Runs ecmend, and fails unless it exits with this code and prints a line that matches.
expect() {
  local code=$1 pattern=$2 status=0 output
  shift 2
  echo "\$ ecmend $*"
  output=$("$here/../dist/bin/ecmend" "$@") || status=$?
  echo "$output"
  if ((status != code)) || ! grep -q "$pattern" <<<"$output"; then
    echo "faults.sh: expected exit code $code and \"$pattern\", but the code is $status" >&2
    exit 1
  fi
}

"$cluster" hdfs ec -enablePolicy -policy $policy >/dev/null
expect 1 'FAIL.*dn4:.*plugin' doctor

"$cluster" hdfs dfs -mkdir /data
"$cluster" hdfs ec -setPolicy -path /data -policy $policy >/dev/null
head -c 50000000 /dev/urandom | "$cluster" hdfs dfs -put - /data/file
expect 0 'no faults' verify /data

# The cluster holds one group, and the ids of its blocks rise with their index.
block=$(find "$CLUSTER_DIR" -path '*/finalized/*' -name 'blk_*' ! -name '*.meta' -printf '%f %p\n' |
  sort -r | sed -n '8s/^[^ ]* //p')
meta=$(echo "$block"_*.meta)
printf 'not the parity' | dd of="$block" bs=1 seek=3000000 conv=notrunc status=none
rm "$meta"
"$cluster" hdfs debug computeMeta -block "$block" -out "$meta" >/dev/null
"$cluster" hdfs debug verifyMeta -block "$block" -meta "$meta" | tail -n 1
expect 1 "block 7 .*$(basename "$block").*altered" verify /data
echo "Both faults were found."
