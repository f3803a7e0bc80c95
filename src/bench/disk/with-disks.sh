#!/usr/bin/env bash
set -euo pipefail

usage() {
  cat <<'END'
Usage: with-disks.sh hdd|ssd COUNT COMMAND...

Runs a command, as root, with COUNT empty ext4 file systems at $DISKS/N/data, and removes them
afterwards. Each is on a loop device with 4 MiB of read-ahead, or with READ_AHEAD_KB if that is set.

  hdd  Each device is the modelled hard disk of drive.c, whose files are in $DISKS/N/model.
       This needs gcc, pkg-config, fuse3 and libfuse3-dev. SLOWDOWN=N makes it N times slower.
  ssd  Each device reads its image directly, and says that it does not rotate.

$DISKS/N/device is the device's folder in sysfs. The images are sparse files in TMPDIR.
END
}

if [[ $# -lt 3 || ! $1 =~ ^(hdd|ssd)$ || ! $2 =~ ^[1-9][0-9]*$ ]]; then
  usage >&2
  exit 2
fi
if ((EUID != 0)); then
  echo "with-disks.sh: only root can make loop devices" >&2
  exit 1
fi
kind=$1 count=$2
shift 2

DISKS=$(mktemp -d -t ecmend-disks.XXXXXX)
export DISKS

# Each step of the set-up adds its undoing at the front.
undo=()
clean_up() {
  local step
  for step in "${undo[@]}"; do eval "$step" || true; done
  rm -rf --one-file-system "$DISKS"
}
trap clean_up EXIT

add_disk() {
  local home=$1 backing=$1/image rotates=0 device queue setting
  mkdir -p "$home/data"
  truncate --size 8G "$backing"
  mkfs.ext4 -q -O ^has_journal -N 16384 -E lazy_itable_init=0 "$backing"
  if [[ $kind == hdd ]]; then
    mkdir "$home/model"
    # An answer that comes late would cost the next read a seek.
    nice -n -10 "$DISKS/drive" "$backing" "$home/model"
    undo=("umount --lazy ${home@Q}/model" "${undo[@]}")
    backing=$home/model/disk rotates=1
  fi
  device=$(losetup --direct-io=on --show --find "$backing")
  undo=("losetup --detach $device" "${undo[@]}")
  ln -s "/sys/block/${device##*/}" "$home/device"
  queue=/sys/block/${device##*/}/queue
  # A loop device keeps these for its next user.
  for setting in rotational read_ahead_kb; do
    undo=("echo $(<"$queue/$setting") >$queue/$setting" "${undo[@]}")
  done
  echo "$rotates" >"$queue/rotational"
  echo "${READ_AHEAD_KB:-4096}" >"$queue/read_ahead_kb"
  mount -o noatime "$device" "$home/data"
  undo=("umount ${home@Q}/data" "${undo[@]}")
}

if [[ $kind == hdd ]]; then
  read -ra fuse < <(pkg-config --cflags --libs fuse3)
  gcc -O2 -Wall -Wextra -Werror "$(dirname "$(readlink -f "$0")")/drive.c" -o "$DISKS/drive" "${fuse[@]}" -lm
fi
for ((number = 0; number < count; number++)); do add_disk "$DISKS/$number"; done
"$@"
