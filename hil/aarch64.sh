#!/usr/bin/env bash
# Replays a capture under emulated aarch64 (Debian Bookworm, Cortex-A72), and compares its events
# with this machine's. Emulation says nothing about a Raspberry Pi's speed.
# Usage: hil/aarch64.sh VENV_BIN [CAPTURE...]
set -euo pipefail
bin=$(realpath "$1")
shift
work=$PWD/build/aarch64
root=$work/root
mkdir -p "$work"

if [ ! -e "$work/root.ready" ]; then
  as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" /usr/sbin/debootstrap --download-only --arch=arm64 --variant=minbase \
    --include=python3,libstdc++6 bookworm "$work/download" >"$work/debootstrap.log"
  for package in "$work"/download/var/cache/apt/archives/*.deb; do
    dpkg-deb -x "$package" "$root"
  done
  # Without these, LiteRT reads the x86 host's cache layout and crashes.
  for cpu in /sys/devices/system/cpu/cpu[0-9]*; do
    mkdir -p "$root$cpu/cache/index2"
    touch "$root$cpu"/cache/index2/{level,size,shared_cpu_list}
  done
  touch "$work/root.ready"
fi

# The package as a 64-bit Pi would get it, with that platform's own dependencies.
"$bin/uv" pip install --quiet --python "$bin/python" --target "$work/site" \
  --reinstall-package edgemon --python-version 3.11 --python-platform aarch64-manylinux_2_36 .

captures=("$@")
if [ ${#captures[@]} = 0 ]; then
  "$bin/edgemon" simulate --scenario demo --seed 1 --out "$work/demo.raw" >/dev/null
  captures=("$work/demo.raw")
  real=${EDGEMON_DATA:-../shared/data}/captures/aarhus-1-reencoded.raw
  [ ! -e "$real" ] || captures+=("$real")
fi

emulated() {
  PYTHONPATH=$work/site qemu-aarch64-static -L "$root" -cpu cortex-a72 \
    "$root/usr/bin/python3.11" -P "$@"
}
emulated -c 'import platform; assert platform.machine() == "aarch64"'
for capture in "${captures[@]}"; do
  "$bin/edgemon" replay "$capture" --jsonl >"$work/native.jsonl"
  emulated -m edgemon replay "$capture" --jsonl >"$work/aarch64.jsonl"
  diff <(grep '"type":"event"' "$work/native.jsonl") <(grep '"type":"event"' "$work/aarch64.jsonl")
  events=$(grep -c '"type":"event"' "$work/aarch64.jsonl")
  differing=$(diff "$work/native.jsonl" "$work/aarch64.jsonl" | grep -c '^>' || true)
  echo "${capture##*/}: the same $events events;" \
    "$differing of $(wc -l <"$work/native.jsonl") messages differ"
done
