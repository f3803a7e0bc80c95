#!/usr/bin/env bash
set -euo pipefail

usage() {
  cat <<'END'
Usage: hard-disks.sh ROW...

Reruns the measurements of docs/hard-disks.md, as root, each row in a MiniDFSCluster on new disks
from src/bench/disk/with-disks.sh. Results and logs go to target/hard-disks.

  pair               one data and one parity block, on modelled hard disks
  data, each         each data block in turn, and each block
  no-native          the same as pair, without the native library
  scan, verify       a degraded scan, and "ecmend verify"
  node-6, node-10    a dead node's repairs all at once, beside readers
  ssd                the same as pair, on disks that do not rotate

POLICIES (a list with commas), ROUNDS, SLOWDOWN and BLOCK_MIB in the environment replace a row's
own, and SETTINGS adds words of the form NAME=VALUE to the cluster's.

Example:
  POLICIES=CLAY27-6-3 SETTINGS=ecmend.range-service.batch=8m integration-tests/hard-disks.sh pair
END
}

define() {
  kind=hdd disks=14 rounds=3 block_mib=64 slowdown=1 options=() program=(DiskTime "$1")
  policies=LESS3-6-3-4096k,CLAY27-6-3,LESS4-10-4-4096k,CLAY64-10-4
  case $1 in
  pair | scan | verify) ;;
  data) disks=9 rounds=1 policies=HASHTAG9-6-3 ;;
  each) rounds=1 ;;
  no-native) program=(DiskTime pair) options=(-Decmend.kernel=java) ;;
  node-6) program=(DiskNodeLoss) disks=9 slowdown=4 rounds=1 policies=LESS3-6-3-4096k,CLAY27-6-3 ;;
  node-10) program=(DiskNodeLoss) slowdown=4 rounds=1 block_mib=32 policies=LESS4-10-4-4096k ;;
  ssd) program=(DiskTime pair) kind=ssd ;;
  *) echo "hard-disks.sh: no row is called $1; see --help" >&2 && exit 2 ;;
  esac
}

if [[ ${1:---help} == --help ]]; then usage && exit; fi
for row in "$@"; do define "$row"; done
cd "$(dirname "$(readlink -f "$0")")/.."
out=target/hard-disks
mkdir -p "$out"
mvn -B -q -Dquick test-compile dependency:build-classpath -Dmdep.outputFile="$out/classpath"
slower=${SLOWDOWN:-}
read -ra settings <<<"${SETTINGS:-}"
for row in "$@"; do
  define "$row"
  echo "== $row"
  SLOWDOWN=${slower:-$slowdown} src/bench/disk/with-disks.sh "$kind" "$disks" java -Xmx6g -XX:+UseParallelGC "${options[@]}" \
    -Dblock.mib="${BLOCK_MIB:-$block_mib}" -cp "target/test-classes:target/classes:$(<"$out/classpath")" \
    "io.ecmend.it.speed.${program[0]}" "${program[@]:1}" "${POLICIES:-$policies}" "${ROUNDS:-$rounds}" \
    "${settings[@]}" >"$out/$row.log"
  # The table comes last, after the daemons' logs.
  sed -n '/^Policy  /,$p' "$out/$row.log" | grep -v '^[0-9:.]* [A-Z]* *\[' | tee "$out/$row.txt"
done
