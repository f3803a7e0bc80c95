# shellcheck shell=bash
# Part of cluster.sh: starts, awaits and kills the JVMs.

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
