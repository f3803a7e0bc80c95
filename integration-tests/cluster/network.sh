# shellcheck shell=bash
# Part of cluster.sh: a network namespace for each daemon, behind a capped link.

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
