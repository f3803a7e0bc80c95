#!/usr/bin/env bash
set -euo pipefail

usage() {
  cat <<'END'
Usage: cluster.sh run [OPTION...] -- COMMAND [ARG...]
       cluster.sh classpath VERSION

Starts a real HDFS on this machine, runs the command as its client, then stops the daemons and
removes their storage. Each daemon is a JVM of its own, in a network namespace whose link is capped
in both directions. Without root, or without "ip" and "tc", all run uncapped on loopback.

  --nodes N           DataNodes, called dn1 to dnN (default: 10)
  --rate RATE         the cap, as tc writes it (default: 1gbit), or "none" for plain loopback
  --hadoop VERSION    run on this Hadoop, which Maven fetches (default: the build's)
  --java HOME         run on this Java; Hadoop 3.5 needs 17 (default: JAVA_HOME, as the build does)
  --set KEY=VALUE     a Hadoop property for all daemons and the client
  --conf FILE         a file of such properties
  --without-plugin I  start dnI without ecmend's plugin
  --site FILE         use this in place of conf/ecmend-site.xml
  --old-jar JAR       start the DataNodes with odd numbers on this jar
  --jar I=JAR         start dnI on this jar; with I=none, on no jar at all
  --disks MIB         give each DataNode an ext4 loop device of this size; needs root
  --logs DIR          keep the daemons' logs there

The command finds the configuration in HADOOP_CONF_DIR and the cluster's folder in CLUSTER_DIR. All
of conf/ec-policies.xml is added, but not enabled. The command can use:

  cluster.sh hdfs TOOL ARG...                Hadoop's ec, dfs, dfsadmin, fsck or debug
  cluster.sh ecmend ARG...                   ecmend's commands
  cluster.sh java CLASS ARG...               any program, on the cluster's class path
  cluster.sh kill I                          kill dnI without warning
  cluster.sh revive I                        start it again
  cluster.sh rate RATE                       change the cap
  cluster.sh chill KIB                       set the disks' read-ahead, and drop their files
                                             from the page cache
  cluster.sh disks read                      the requests and bytes read from them so far

"hdfs", "ecmend" and "java" run on the cluster's Hadoop and Java, and with OLD_JAR=1 in the
environment on the old jar. "classpath" prints the jars of a Hadoop, with YARN and MapReduce.

Example:
  integration-tests/cluster.sh run --nodes 10 -- bash
  integration-tests/cluster.sh run --hadoop 3.3.6 --java /usr/lib/jvm/java-8-openjdk-amd64 -- bash
END
}

self=$(readlink -f "${BASH_SOURCE[0]}")
root=$(dirname "$(dirname "$self")")

fail() {
  echo "cluster.sh: $*" >&2
  exit 2
}

# The cluster's folder holds its state: "classpath", "java" (the program), "java-8" (if it is that),
# "nodes", "netns" (the prefix of its namespaces, if it has any), and a folder with "pid" and "log"
# for each daemon.
daemons() {
  echo nn
  seq -f 'dn%g' "$(<"$dir/nodes")"
}

source "$root/integration-tests/cluster/hadoop.sh"
source "$root/integration-tests/cluster/network.sh"
source "$root/integration-tests/cluster/disks.sh"
source "$root/integration-tests/cluster/configuration.sh"
source "$root/integration-tests/cluster/daemons.sh"

stop() {
  local host
  trap '' INT TERM HUP
  if [[ -n $client ]] && kill "$client" 2>/dev/null; then wait "$client" || true; fi
  for host in $(daemons); do kill_daemon "$host"; done
  for host in $(daemons); do
    while is_running "$host"; do sleep 0.1; done
    if [[ -n $logs && -f $dir/$host/log ]]; then cp "$dir/$host/log" "$logs/$host.log"; fi
    if [[ -f $dir/$host/disk ]]; then remove_disk "$host"; fi
  done
  if [[ -f $dir/netns ]]; then
    for host in client $(daemons); do
      ip netns delete "$(<"$dir/netns")-$host" 2>/dev/null || true
    done
  fi
  rm -rf "$dir"
}

run() {
  local nodes=10 rate=1gbit without=0 old_jar='' disks='' settings=() own_jars=() host jar port status=0
  local hadoop='' java_home=${JAVA_HOME:-} jars
  logs='' client='' site=$root/conf/ecmend-site.xml
  while [[ ${1:---} != -- ]]; do
    [[ $1 != --help ]] || { usage && exit; }
    (($# > 1)) || fail "$1 needs a value"
    case $1 in
    --nodes) nodes=$2 ;;
    --rate) rate=$2 ;;
    --hadoop) hadoop=$2 ;;
    --java) [[ -x $2/bin/java ]] || fail "$2 has no bin/java" && java_home=$(readlink -f "$2") ;;
    --set) [[ $2 == ?*=* ]] || fail "--set takes KEY=VALUE" && settings+=("$2") ;;
    --conf) [[ -f $2 ]] || fail "$2: no such file" && settings+=("$(readlink -f "$2")") ;;
    --without-plugin) without=$2 ;;
    --site) [[ -f $2 ]] || fail "$2: no such file" && site=$2 ;;
    --old-jar) [[ -f $2 ]] || fail "$2: no such file" && old_jar=$2 ;;
    --jar) [[ $2 == *=none || -f ${2#*=} ]] || fail "--jar takes I=JAR or I=none" && own_jars+=("$2") ;;
    --disks) [[ $2 =~ ^[1-9][0-9]*$ ]] || fail "--disks takes a number" && disks=$2 ;;
    --logs) logs=$2 && mkdir -p "$logs" ;;
    *) fail "no option is called $1; see --help" ;;
    esac
    shift 2
  done
  (($# > 1)) || fail "give a command after --; see --help"
  shift
  if [[ ! $nodes =~ ^[1-9][0-9]?$ ]]; then fail "--nodes takes 1 to 99"; fi

  # The launcher builds what is missing. Its Hadoop must be the build's, not the machine's.
  "$root/dist/bin/ecmend" demo --help >/dev/null
  jars=$(<"$root/target/hadoop.classpath")
  if [[ -n $hadoop ]]; then jars=$(hadoop_class_path "$hadoop"); fi
  dir=$(mktemp -d "${TMPDIR:-/tmp}/ecmend-cluster.XXXXXX")
  echo "$nodes" >"$dir/nodes"
  trap stop EXIT
  trap 'exit 130' INT TERM HUP
  mkdir "$dir/conf"
  # A copy, so that a build in the meantime does not change classes under running daemons.
  for jar in "$root"/target/ecmend-*.jar; do
    if [[ $jar -nt $dir/ecmend.jar ]]; then cp -p "$jar" "$dir/ecmend.jar"; fi
  done
  echo "$dir/conf:$dir/ecmend.jar:$root/dist/share:$jars" >"$dir/classpath"
  echo "${java_home:+$java_home/bin/}java" >"$dir/java"
  if [[ $("$(<"$dir/java")" -version 2>&1) == *'version "1.8'* ]]; then touch "$dir/java-8"; fi
  if [[ -n $old_jar ]]; then cp "$old_jar" "$dir/old.jar"; fi
  for jar in "${own_jars[@]}"; do
    # An empty folder stands for no jar.
    host=$dir/dn${jar%%=*}.jar
    if [[ $jar == *=none ]]; then mkdir "$host"; else cp "${jar#*=}" "$host"; fi
  done
  if [[ -n $disks ]]; then make_disks "$disks"; fi
  if [[ $rate != none ]]; then make_network "$rate"; fi
  write_configuration "${settings[@]}"

  echo "Starting a NameNode and $nodes DataNodes in $dir" >&2
  mkdir "$dir/nn"
  client_java org.apache.hadoop.hdfs.server.namenode.NameNode -format -nonInteractive >/dev/null
  start_daemon nn org.apache.hadoop.hdfs.server.namenode.NameNode
  await_log nn 'RPC up at'
  port=$(sed -n 's/.*RPC up at.*:\([0-9][0-9]*\).*/\1/p' "$dir/nn/log")
  configuration "fs.defaultFS=hdfs://$(address nn):$port" >"$dir/conf/core-site.xml"
  for host in $(daemons | tail -n +2); do
    if [[ $host == "dn$without" || -d $dir/$host.jar ]]; then
      start_datanode "$host" -D dfs.datanode.plugins=
    else
      start_datanode "$host"
    fi
  done
  for host in $(daemons | tail -n +2); do await_datanode "$host"; done

  export CLUSTER_DIR=$dir HADOOP_CONF_DIR=$dir/conf HADOOP_CLIENT_OPTS=-Djdk.net.hosts.file=$dir/hosts
  namespace_of client
  "${enter[@]}" "$self" hdfs ec -addPolicies -policyFile "$root/conf/ec-policies.xml" >/dev/null
  # In the background, so that a signal stops the cluster at once.
  "${enter[@]}" "$@" <&0 &
  client=$!
  wait "$client" || status=$?
  client=''
  return "$status"
}

tool_class() {
  case $1 in
  ec) echo org.apache.hadoop.hdfs.tools.ECAdmin ;;
  dfs) echo org.apache.hadoop.fs.FsShell ;;
  fsck) echo org.apache.hadoop.hdfs.tools.DFSck ;;
  dfsadmin) echo org.apache.hadoop.hdfs.tools.DFSAdmin ;;
  debug) echo org.apache.hadoop.hdfs.tools.DebugAdmin ;;
  *) fail "hdfs takes ec, dfs, dfsadmin, fsck or debug" ;;
  esac
}

action=${1:---help}
shift || true
if [[ $action == --help ]]; then
  usage
  exit
elif [[ $action == run ]]; then
  run "$@"
  exit
elif [[ $action == classpath ]]; then
  hadoop_class_path "${1:-nothing}"
  exit
fi
dir=${CLUSTER_DIR:-}
[[ -f $dir/classpath ]] || fail "\"$action\" works only under \"cluster.sh run\"; see --help"
(($# > 0)) || fail "$action needs an argument; see --help"
case $action in
hdfs)
  class=$(tool_class "$1")
  client_java "$class" "${@:2}"
  ;;
ecmend) client_java io.ecmend.cli.Main "$@" ;;
java) client_java "$@" ;;
kill)
  is_running "dn$1" || fail "dn$1 is not running"
  kill_daemon "dn$1"
  ;;
revive)
  if [[ ! -d $dir/dn$1 ]] || is_running "dn$1"; then fail "dn$1 has not been killed"; fi
  : >"$dir/dn$1/log"
  start_datanode "dn$1"
  await_datanode "dn$1"
  ;;
rate)
  [[ -f $dir/netns ]] || fail "a cluster on loopback has no links to cap"
  cap_links "$1"
  ;;
chill | disks)
  [[ -f $dir/dn1/disk ]] || fail "this cluster was started without --disks"
  if [[ $action == chill ]]; then chill "$1"; else disks_read; fi
  ;;
*) fail "no action is called $action; see --help" ;;
esac
