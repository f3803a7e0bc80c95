#!/usr/bin/env bash
# Runs a command in a network namespace of its own, where a round trip to 127.0.0.1 takes longer.
# usage: with-delay.sh MICROSECONDS COMMAND...     Needs root, gcc, iproute2 and /dev/net/tun.
set -euo pipefail

if (($# < 2)); then
  echo "usage: $0 MICROSECONDS COMMAND..." >&2
  exit 2
fi
if [[ -z ${ECMEND_IN_NAMESPACE:-} ]]; then
  ECMEND_IN_NAMESPACE=1 exec unshare --net "$0" "$@"
fi

work=$(mktemp -d)
trap 'kill $(jobs -p); rm -r "$work"' EXIT
gcc -O2 -Wall -Wextra -Werror -o "$work/delay" "$(dirname "$0")/programs/delay.c"

ip link set lo up
ip tuntap add dev slow mode tun
ip link set slow mtu 65520 txqueuelen 10000 up
echo 1 >/proc/sys/net/ipv4/conf/slow/route_localnet
echo 1 >/proc/sys/net/ipv4/conf/slow/accept_local
echo 0 >/proc/sys/net/ipv4/conf/all/rp_filter
echo 0 >/proc/sys/net/ipv4/conf/slow/rp_filter
# TCP that starts here leaves by the device. What comes back from it is delivered as usual.
ip route add 127.0.0.1 dev slow src 127.0.0.1 table 100
ip rule add pref 2 lookup local
ip rule add pref 1 iif lo lookup 100
ip rule del pref 0

# It must not wait for a core behind the programs whose packets it carries.
nice -n -20 "$work/delay" slow $(($1 / 2)) &
"${@:2}"
