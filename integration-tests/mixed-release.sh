#!/usr/bin/env bash
set -euo pipefail

usage() {
  cat <<'END'
Usage: mixed-release.sh COMMIT

Builds the release of a commit, and runs it beside this checkout's on real clusters: half of the
DataNodes and one client each. Files that either client wrote must read right through both while
nodes die, and DataNodes of both must rebuild blocks. It runs once with this checkout's
ecmend-site.xml, and once with the old one.

Example:
  integration-tests/mixed-release.sh 35522b550825ad9bfd106b1b936a12ecb2b0cae6
END
}

self=$(readlink -f "${BASH_SOURCE[0]}")
here=$(dirname "$self")
root=$(dirname "$here")
cluster=$here/cluster.sh
policies=(HASHTAG9-6-3-1024k LESS3-6-3-1024k)

fail() {
  echo "mixed-release.sh: $*" >&2
  exit 1
}

# Both clients read the four files, which hold the same bytes, and get their first checksums.
read_all() {
  local old expected data=$CLUSTER_DIR/data
  expected=$(cat "$data" "$data" "$data" "$data" | cksum)
  for old in 0 1; do
    [[ $(OLD_JAR=$old "$cluster" hdfs dfs -cat '/*/*' | cksum) == "$expected" ]] ||
      fail "the client with OLD_JAR=$old read wrong bytes"
    [[ $(OLD_JAR=$old "$cluster" hdfs dfs -checksum '/*/*') == "$checksums" ]] ||
      fail "the client with OLD_JAR=$old got wrong checksums"
  done
}

inside() {
  local policy old node tries rebuilt
  head -c 60000000 /dev/urandom >"$CLUSTER_DIR/data"
  for policy in "${policies[@]}"; do
    "$cluster" hdfs ec -enablePolicy -policy "$policy" >/dev/null
    "$cluster" hdfs dfs -mkdir "/$policy"
    "$cluster" hdfs ec -setPolicy -path "/$policy" -policy "$policy" >/dev/null
    for old in 0 1; do
      OLD_JAR=$old "$cluster" hdfs dfs -put "$CLUSTER_DIR/data" "/$policy/$old"
    done
  done
  checksums=$(OLD_JAR=1 "$cluster" hdfs dfs -checksum '/*/*')
  read_all
  for node in 1 2; do
    "$cluster" kill "$node"
    read_all
    tries=0
    until "$cluster" java io.ecmend.cli.Main verify -Ddfs.client.retry.window.base=1 / >/dev/null 2>&1; do
      ((++tries < 40)) || fail "the blocks of dn$node were not rebuilt"
      sleep 3
    done
  done
  read_all
  for node in '[13579]' '[02468]'; do
    # shellcheck disable=SC2086 # The node is a pattern.
    rebuilt=$(cat "$CLUSTER_DIR"/dn*$node/log | grep -c 'Rebuilt blocks') ||
      fail "no DataNode dn*$node rebuilt a block"
    echo "DataNodes dn*$node rebuilt $rebuilt blocks"
  done
  if grep 'Failed to rebuild' "$CLUSTER_DIR"/dn*/log; then fail "a repair failed"; fi
  echo "Old DataNodes logged $(cat "$CLUSTER_DIR"/dn*/log | grep -c 'Version Mismatch') range requests"
}

case ${1:---help} in
--help) usage && exit ;;
--inside)
  inside
  exit
  ;;
esac
old=$root/target/release-$(git -C "$root" rev-parse --verify "$1^{commit}")
if ! compgen -G "$old/target/ecmend-*.jar" >/dev/null; then
  mkdir -p "$old"
  git -C "$root" archive "$1" | tar -x -C "$old"
  (cd "$old" && mvn -B -q -Dquick -Dmaven.test.skip package)
fi
for site in "$root" "$old"; do
  echo "== with $site/conf/ecmend-site.xml"
  "$cluster" run --nodes 12 --rate none --set dfs.blocksize=2m --site "$site/conf/ecmend-site.xml" \
    --old-jar "$old"/target/ecmend-*.jar -- "$self" --inside
done
echo "The releases work side by side."
