# shellcheck shell=bash
# Part of cluster.sh: a loop device for each DataNode.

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
