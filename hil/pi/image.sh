#!/usr/bin/env bash
# Builds a blank arm64 Bookworm card, its kernel, an initrd and a Pi 3's device tree.
# Packages are only unpacked, so nothing is emulated here. Usage: fakeroot hil/pi/image.sh FOLDER
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
here=$(dirname "$(readlink -f "$0")")
out=$(readlink -f "$1")
root=$out/root

packages=(
  apt base-files base-passwd bash bsdutils busybox-static coreutils dash dbus diffutils findutils
  grep hostname kmod libc-bin linux-image-arm64 mawk mosquitto mount openssl passwd procps
  python3-venv sed systemd udev util-linux
)
disk_drivers=(ext4 crc32c_generic virtio_pci virtio_blk bcm2835 mmc_block)
# udev would load every driver that fits, and the emulator models few of the Pi's devices.
other_drivers=(xhci_pci ftdi_sio cdc_acm dummy_hcd usb_f_fs i6300esb)

unpack() {
  local mirror
  # shellcheck disable=SC2016 # apt's own placeholder
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
  [[ -n $mirror ]] || { echo "apt knows no Debian source; run apt-get update" >&2 && exit 1; }
  rm -rf "$root"
  mmdebstrap --quiet --mode=chrootless --variant=extract --architectures=arm64 \
    --include="${packages[*]}" bookworm "$root" "deb $mirror bookworm main"
  local folder
  for folder in bin sbin lib; do
    cp -al "$root/$folder/." "$root/usr/$folder/"
    rm -r "${root:?}/$folder"
    ln -s "usr/$folder" "$root/$folder"
  done
  rm -rf "$root"/usr/share/{doc,locale,man} "$root/var/cache/apt"
}

# What the packages' own scripts would have done, and what Raspberry Pi OS has.
configure() {
  cp "$root/usr/share/base-passwd/passwd.master" "$root/etc/passwd"
  cp "$root/usr/share/base-passwd/group.master" "$root/etc/group"
  echo 'u mosquitto - - /var/lib/mosquitto' >"$root/usr/lib/sysusers.d/mosquitto.conf"
  echo 'd /var/lib/mosquitto 0755 mosquitto' >"$root/usr/lib/tmpfiles.d/mosquitto.conf"
  systemd-sysusers --root="$root" 2>/dev/null
  ln -s mawk "$root/usr/bin/awk"
  echo 0123456789abcdef0123456789abcdef >"$root/etc/machine-id"
  echo bedside >"$root/etc/hostname"
  echo '127.0.0.1 localhost bedside bedside.local' >"$root/etc/hosts"
  echo '/dev/root / ext4 defaults 0 0' >"$root/etc/fstab"
  mkdir -p "$root"/{boot/firmware,bench,dev,proc,run,srv,sys,tmp,usr/local/bin}
  echo arm_64bit=1 >"$root/boot/firmware/config.txt"
  echo 'console=tty1 rootwait' >"$root/boot/firmware/cmdline.txt"
  install -D /dev/stdin -m 644 "$root/usr/lib/systemd/journald.conf.d/40-rpi-volatile-storage.conf" \
    <<<$'[Journal]\nStorage=volatile'
  printf '[global]\nno-index = true\nfind-links = /bench/wheels\n' >"$root/etc/pip.conf"

  install -m 755 "$here/in_guest/shell.sh" "$root/usr/local/bin/bench-shell"
  install -m 644 "$here/in_guest/bench-shell.service" "$root/etc/systemd/system/"
  systemctl --root="$root" --quiet enable bench-shell.service
  systemctl --root="$root" --quiet set-default multi-user.target
  systemctl --root="$root" --quiet mask getty.target serial-getty@.service systemd-logind.service \
    ldconfig.service systemd-journal-catalog-update.service systemd-hwdb-update.service
}

# Compiling is most of an emulated installation, so wheels.py does it and pip is kept from it.
compile_python() {
  python3 -m compileall -q --invalidation-mode unchecked-hash -s "$root" -p / "$root/usr/lib/python3.11"
  rm "$root"/usr/lib/python3.11/__pycache__/compileall.*
  echo 'def compile_file(*_, **__): return False' >"$root/usr/lib/python3.11/compileall.py"
  python3 "$here/wheels.py" "$root"/usr/share/python-wheels/pip-*.whl
}

module_files() {
  modprobe --dirname "$root" --set-version "$version" --all --show-depends "$@" |
    awk '$1 == "insmod" && !seen[$2]++ { print $2 }'
}

make_boot_files() {
  version=$(basename "$root"/usr/lib/modules/*)
  depmod --basedir "$root" "$version"
  local initrd=$out/initrd.d file
  rm -rf "$initrd"
  mkdir -p "$initrd"/{dev,card}
  cp "$root/usr/bin/busybox" "$initrd/"
  {
    echo '#!/busybox sh'
    echo '/busybox mount -t devtmpfs dev /dev'
    for file in $(module_files "${disk_drivers[@]}"); do
      cp "$file" "$initrd/"
      echo "/busybox insmod /${file##*/}"
    done
    # shellcheck disable=SC2016 # the kernel sets it from its command line
    echo 'until /busybox mount -t ext4 "$card" /card 2>/dev/null; do /busybox sleep 0.2; done'
    echo 'exec /busybox switch_root /card /lib/systemd/systemd'
  } >"$initrd/init"
  chmod 755 "$initrd/init"
  (cd "$initrd" && find . | cpio --quiet -o -H newc) >"$out/initrd"
  rm -r "$initrd"

  find "$root/lib/modules" -name '*.ko' | grep -vxFf <(module_files "${other_drivers[@]}") | xargs rm
  depmod --basedir "$root" "$version"
  mv "$root/boot/vmlinuz-$version" "$out/kernel"

  # Bluetooth would take the console's UART, and the firmware that states the revision is absent.
  cp "$root/usr/lib/linux-image-$version/broadcom/bcm2837-rpi-3-b.dtb" "$out/pi3.dtb"
  fdtput --remove "$out/pi3.dtb" /soc/serial@7e201000/bluetooth
  fdtput --auto-path --type x "$out/pi3.dtb" /system linux,revision a02082
  rm -r "$root/usr/lib/linux-image-$version"
}

unpack
configure
compile_python
make_boot_files
rm -f "$out/blank.img"
mke2fs -q -t ext4 -E lazy_itable_init=0 -d "$root" "$out/blank.img" 2G
rm -rf "$root"
