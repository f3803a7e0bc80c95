#!/usr/bin/env bash
set -euo pipefail

usage() {
  cat <<'END'
Usage: convert-speed.sh all|large|small

On a real cluster on loopback, times "ecmend convert" on large files beside "hdfs dfs -cp" followed
by "ecmend verify". Then it converts some small files and ten times as many, with the same small
heap, and gives the time and the peak memory of each run.
END
}

self=$(readlink -f "${BASH_SOURCE[0]}")
cluster=$(dirname "$self")/cluster.sh
policy=HASHTAG9-6-3-1024k

ecmend() {
  "$cluster" java io.ecmend.cli.Main "$@"
}

copy_and_verify() {
  "$cluster" hdfs dfs -cp "$1" /copies/
  ecmend verify /copies
}

# Prints the milliseconds that a command takes.
timed() {
  local began=${EPOCHREALTIME/./}
  "$@" >/dev/null 2>&1
  echo $(((${EPOCHREALTIME/./} - began) / 1000))
}

large() {
  local round file by_hand converted
  mkdir "$CLUSTER_DIR/large"
  for file in 1 2; do head -c 384M /dev/urandom >"$CLUSTER_DIR/large/$file"; done
  for round in warm-up 1 2; do
    "$cluster" hdfs dfs -put "$CLUSTER_DIR/large" "/$round"
    "$cluster" hdfs dfs -mkdir /copies
    "$cluster" hdfs ec -setPolicy -path /copies -policy $policy >/dev/null
    by_hand=$(timed copy_and_verify "/$round")
    converted=$(timed ecmend convert "/$round" --policy $policy --idle 0)
    echo "768 MiB, round $round: cp and verify $by_hand ms, convert $converted ms"
    "$cluster" hdfs dfs -rm -r -skipTrash /copies "/$round" >/dev/null
  done
}

small() {
  local count peak=$CLUSTER_DIR/peak
  for count in 200 2000; do
    mkdir "$CLUSTER_DIR/$count"
    head -c "${count}k" /dev/urandom | split -b 1k -a 4 - "$CLUSTER_DIR/$count/"
    "$cluster" hdfs dfs -put -d -t 8 "$CLUSTER_DIR/$count" /
    /usr/bin/time -o "$peak" -f '%e s, %M KiB resident at most' \
      "$cluster" java -Xmx128m io.ecmend.cli.Main convert "/$count" --policy $policy --idle 0 --min-size 0 >/dev/null
    echo "$count files: $(<"$peak")"
  done
}

case ${1:---help} in
--inside)
  "$cluster" hdfs ec -enablePolicy -policy $policy >/dev/null 2>&1
  [[ $2 == small ]] || large
  [[ $2 == large ]] || small
  ;;
all | large | small) "$cluster" run --nodes 9 --rate none -- "$self" --inside "$1" ;;
*) usage ;;
esac
