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

  cluster.sh hdfs ec|dfs|fsck|debug ARG...   Hadoop's own tools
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

hadoop_class_path() {
  local folder=$root/target/hadoop-$1 artifact
  [[ $1 =~ ^[0-9]+(\.[0-9]+)+$ ]] || fail "$1 is not a version of Hadoop, such as 3.3.6"
  if [[ ! -s $folder/classpath ]]; then
    mkdir -p "$folder"
    {
      echo '<project><modelVersion>4.0.0</modelVersion><groupId>io.ecmend</groupId>'
      echo '<artifactId>hadoop</artifactId><version>0</version>'
      # Hadoop's own choice of versions, as in its releases.
      echo '<dependencyManagement><dependencies><dependency><groupId>org.apache.hadoop</groupId>'
      echo "<artifactId>hadoop-project</artifactId><version>$1</version><type>pom</type>"
      echo '<scope>import</scope></dependency></dependencies></dependencyManagement><dependencies>'
      for artifact in hdfs hdfs-client common distcp mapreduce-client-{core,jobclient,app} \
        yarn-server-{nodemanager,resourcemanager,timelineservice}; do
        echo "<dependency><groupId>org.apache.hadoop</groupId><artifactId>hadoop-$artifact</artifactId>"
        echo "<version>$1</version></dependency>"
      done
      # The ResourceManager needs it, and Hadoop's POM gives it to tests alone.
      echo '<dependency><groupId>org.bouncycastle</groupId><artifactId>bcpkix-jdk18on</artifactId>'
      echo '<version>1.82</version><scope>compile</scope></dependency><dependency>'
      echo '<groupId>org.bouncycastle</groupId><artifactId>bcprov-jdk18on</artifactId>'
      echo '<version>1.82</version><scope>compile</scope></dependency></dependencies></project>'
    } >"$folder/pom.xml"
    mvn -B -q -f "$folder/pom.xml" -DincludeScope=runtime -Dmdep.outputFile="$folder/classpath" \
      org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath >&2 ||
      fail "Maven could not fetch Hadoop $1"
  fi
  cat "$folder/classpath"
}

# The cluster's folder holds its state: "classpath", "java" (the program), "java-8" (if it is that),
# "nodes", "netns" (the prefix of its namespaces, if it has any), and a folder with "pid" and "log"
# for each daemon.
daemons() {
  echo nn
  seq -f 'dn%g' "$(<"$dir/nodes")"
}

# These addresses exist only inside the cluster's namespaces, which have no route out.
address() {
  if [[ ! -f $dir/netns ]]; then
    echo 127.0.0.1
  elif [[ $1 == nn ]]; then
    echo 10.213.0.2
  else
    echo "10.213.0.$((10 + ${1#dn}))"
  fi
}

# Sets "enter" to the words that run a program in a host's namespace.
namespace_of() {
  enter=(env)
  if [[ -f $dir/netns ]]; then enter=(ip netns exec "$(<"$dir/netns")-$1"); fi
  if [[ -f $dir/netns && -f $dir/java-8 ]]; then
    # Java 8 takes no hosts file of its own. "ip netns exec" keeps this mount to the one program.
    # shellcheck disable=SC2016
    enter+=(sh -c 'mount --bind "$0" /etc/hosts && exec "$@"' "$dir/hosts")
  fi
}

cap_links() {
  local prefix host shape=(root tbf rate "$1" burst 256kb limit 1536kb)
  prefix=$(<"$dir/netns")
  for host in $(daemons); do
    tc -n "$prefix-$host" qdisc replace dev eth0 "${shape[@]}"
    tc -n "$prefix-client" qdisc replace dev "$host" "${shape[@]}"
  done
}

# The bridge lives in the client's namespace, so the machine's own network is never changed.
make_network() {
  local prefix=ecmend$$ host
  if ! command -v tc >/dev/null || ! ip netns add "$prefix-client" 2>/dev/null; then
    echo "No network namespaces here (they need root, ip and tc): the links are NOT capped" >&2
    return
  fi
  echo "$prefix" >"$dir/netns"
  ip -n "$prefix-client" link set lo up
  ip -n "$prefix-client" link add switch type bridge
  ip -n "$prefix-client" address add 10.213.0.1/24 dev switch
  ip -n "$prefix-client" link set switch up
  for host in $(daemons); do
    ip netns add "$prefix-$host"
    ip -n "$prefix-client" link add "$host" type veth peer name eth0 netns "$prefix-$host"
    ip -n "$prefix-client" link set "$host" master switch up
    ip -n "$prefix-$host" address add "$(address "$host")/24" dev eth0
    ip -n "$prefix-$host" link set eth0 up
    ip -n "$prefix-$host" link set lo up
  done
  cap_links "$1"
}

# Direct I/O keeps the machine's page cache from standing in for the disk.
make_disks() {
  local host device
  for host in $(daemons | tail -n +2); do
    mkdir -p "$dir/$host/dfs"
    truncate -s "${1}M" "$dir/$host/image"
    device=$(losetup --find --show --direct-io=on "$dir/$host/image") ||
      fail "--disks needs root and loop devices"
    echo "${device#/dev/}" >"$dir/$host/disk"
    cp "/sys/block/${device#/dev/}/queue/read_ahead_kb" "$dir/$host/read-ahead"
    mkfs.ext4 -q -E lazy_itable_init=0,lazy_journal_init=0 "$device"
    mount "$device" "$dir/$host/dfs"
  done
}

remove_disk() {
  local device
  device=$(<"$dir/$1/disk")
  cp "$dir/$1/read-ahead" "/sys/block/$device/queue/read_ahead_kb" || true
  umount --lazy "$dir/$1/dfs" || true
  losetup --detach "/dev/$device" || true
}

chill() {
  local host
  for host in $(daemons | tail -n +2); do
    echo "$1" >"/sys/block/$(<"$dir/$host/disk")/queue/read_ahead_kb"
    sync --file-system "$dir/$host/dfs"
    find "$dir/$host/dfs" -name 'blk_*' -exec dd if={} iflag=nocache count=0 status=none ';' || true
  done
}

disks_read() {
  local host
  for host in $(daemons | tail -n +2); do cat "/sys/block/$(<"$dir/$host/disk")/stat"; done |
    awk '{ requests += $1; sectors += $3 } END { printf "%.0f %.0f\n", requests, sectors * 512 }'
}

# Writes a Hadoop configuration from files to include and KEY=VALUE words. Later ones win.
configuration() {
  local word
  echo '<configuration xmlns:xi="http://www.w3.org/2001/XInclude">'
  for word in "$@"; do
    if [[ $word == *=* ]]; then
      echo "<property><name>${word%%=*}</name><value><![CDATA[${word#*=}]]></value></property>"
    else
      echo "<xi:include href=\"$word\"/>"
    fi
  done
  echo '</configuration>'
}

write_configuration() {
  local host
  {
    echo "127.0.0.1 localhost $(uname -n)"
    for host in $(daemons); do echo "$(address "$host") $host"; done
  } >"$dir/hosts"
  cp "$site" "$dir/conf/ecmend-site.xml"
  configuration "fs.defaultFS=hdfs://$(address nn):0" >"$dir/conf/core-site.xml"
  # Short intervals keep the waits short; they have no part in how fast a DataNode rebuilds.
  configuration ecmend-site.xml \
    "hadoop.tmp.dir=\${ecmend.daemon.dir}" \
    "hadoop.http.temp.dir=\${ecmend.daemon.dir}/http" \
    "dfs.namenode.http-address=$(address nn):0" \
    "dfs.namenode.secondary.http-address=$(address nn):0" \
    dfs.heartbeat.interval=1s \
    dfs.namenode.redundancy.interval.seconds=1s \
    dfs.namenode.heartbeat.recheck-interval=500 \
    dfs.namenode.redundancy.considerLoad=false \
    dfs.datanode.scan.period.hours=-1 \
    "$@" >"$dir/conf/hdfs-site.xml"
  echo '*.period=1' >"$dir/conf/hadoop-metrics2.properties"
  cat >"$dir/conf/log4j.properties" <<'END'
log4j.rootLogger=INFO,out
log4j.appender.out=org.apache.log4j.ConsoleAppender
log4j.appender.out.target=System.err
log4j.appender.out.threshold=${ecmend.log.level}
log4j.appender.out.layout=org.apache.log4j.PatternLayout
log4j.appender.out.layout.ConversionPattern=%d{ISO8601} %p %c{1}: %m%n
# Lists the sources of each repair that the NameNode orders.
log4j.logger.org.apache.hadoop.hdfs.server.blockmanagement.BlockManager=DEBUG
END
}

# The hosts file keeps every name look-up inside the cluster.
java_options() {
  options=(-XX:+UseSerialGC -Xmx1g -Djava.net.preferIPv4Stack=true "-Djdk.net.hosts.file=$dir/hosts")
  # The web servers of Hadoop before 3.5 need it.
  if [[ ! -f $dir/java-8 ]]; then options+=(--add-opens java.base/java.lang=ALL-UNNAMED); fi
  java=$(<"$dir/java")
}

# Prints the class path, with the old jar if the argument is 1 and the cluster has one.
class_path() {
  local path
  path=$(<"$dir/classpath")
  if [[ $1 == 1 && -f $dir/old.jar ]]; then path=${path/\/ecmend.jar:/\/old.jar:}; fi
  echo "$path"
}

client_java() {
  java_options
  "$java" "${options[@]}" -XX:TieredStopAtLevel=1 -Decmend.log.level=ERROR \
    "-Decmend.daemon.dir=$dir/nn" -cp "$(class_path "${OLD_JAR:-0}")" "$@"
}

start_daemon() {
  local host=$1 old=0 path
  shift
  if [[ $host == dn*[13579] ]]; then old=1; fi
  path=$(class_path "$old")
  if [[ -e $dir/$host.jar ]]; then path=${path/\/ecmend.jar:/\/$host.jar:}; fi
  mkdir -p "$dir/$host"
  namespace_of "$host"
  java_options
  "${enter[@]}" "$java" "${options[@]}" -Decmend.log.level=DEBUG "-Decmend.daemon.dir=$dir/$host" \
    "-Djava.io.tmpdir=$dir/$host" -cp "$path" "$@" </dev/null >>"$dir/$host/log" 2>&1 &
  echo $! >"$dir/$host/pid"
  disown
}

start_datanode() {
  local host=$1 name=$1 bind
  shift
  bind=$(address "$host"):0
  if [[ -f $dir/java-8 && ! -f $dir/netns ]]; then name=localhost; fi
  start_daemon "$host" org.apache.hadoop.hdfs.server.datanode.DataNode \
    -D "dfs.datanode.hostname=$name" -D "dfs.datanode.address=$bind" \
    -D "dfs.datanode.http.address=$bind" -D "dfs.datanode.ipc.address=$bind" "$@"
}

# A process id counts only while its process still names this daemon's folder: ids get reused.
is_running() {
  [[ -f $dir/$1/pid ]] &&
    grep -qzxF -- "-Decmend.daemon.dir=$dir/$1" "/proc/$(<"$dir/$1/pid")/cmdline" 2>/dev/null
}

kill_daemon() {
  if is_running "$1"; then kill -KILL "$(<"$dir/$1/pid")" || true; fi
}

await_log() {
  local deadline=$((SECONDS + 240))
  until grep -q "$2" "$dir/$1/log" 2>/dev/null; do
    sleep 0.3
    if ! is_running "$1" || ((SECONDS > deadline)); then
      tail -n 20 "$dir/$1/log" >&2
      fail "$1 did not start"
    fi
  done
}

await_datanode() {
  await_log "$1" 'Successfully sent block report'
}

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
  debug) echo org.apache.hadoop.hdfs.tools.DebugAdmin ;;
  *) fail "hdfs takes ec, dfs, fsck or debug" ;;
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
