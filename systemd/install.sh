#!/bin/bash
set -euo pipefail
umask 022

usage() {
  cat <<'END'
Turns Raspberry Pi OS (Bookworm or Trixie) into an edgemon appliance.
Run it again to upgrade. The configuration and the cases are kept.

usage: sudo systemd/install.sh [options]

  --belt          this Pi is the wireless belt
  --bedside       this Pi is the bedside (the default, unless it is already a belt)
  --package SPEC  install this wheel or git URL instead of the checkout
  --uninstall     undo the installation, but keep the configuration and the cases
  --purge         undo it, and delete the configuration, the cases and the user too
  --root DIR      work on the files under DIR, and leave the running system alone
END
}

here=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
package=$(dirname "$here")
root="" unit="" action=install unfinished=""

units=(edgemon.service edgemon-belt.service)
declare -A places=(
  [edgemon.service]=etc/systemd/system/edgemon.service
  [edgemon-belt.service]=etc/systemd/system/edgemon-belt.service
  [70-edgemon.rules]=etc/udev/rules.d/70-edgemon.rules
  [journald.conf]=etc/systemd/journald.conf.d/edgemon.conf
  [sysusers.conf]=etc/sysusers.d/edgemon.conf
)
boot_begin="# edgemon: begin. A pin is let go when its process dies, so no motor stays on."
boot_end="# edgemon: end"

die() {
  echo "install.sh: $*" >&2
  exit 1
}

on_this_system() {
  [[ -n $root ]] || "$@"
}

read_options() {
  while (($#)); do
    case $1 in
      --belt) unit=edgemon-belt.service ;;
      --bedside) unit=edgemon.service ;;
      --uninstall) [[ $action == purge ]] || action=uninstall ;;
      --purge) action=purge ;;
      --package | --root)
        [[ -n ${2:-} ]] || die "$1 needs a value; see --help"
        if [[ $1 == --root ]]; then root=$2; else package=$2; fi
        shift
        ;;
      -h | --help) usage && exit ;;
      *) die "unknown option $1; see --help" ;;
    esac
    shift
  done
  if [[ -n $root ]]; then
    [[ -d $root ]] || die "$root is not a folder; make it first"
    root=$(readlink -f "$root")
    root=${root%/}
  fi
  [[ -n $root || $EUID == 0 ]] || die "this changes the system; run it with sudo"
  opt=$root/opt/edgemon
  config=$root/etc/edgemon/edgemon.toml
  boot_config=$root/boot/firmware/config.txt
}

check_system() {
  [[ ! -d $package || -f $package/pyproject.toml ]] ||
    die "$package is not edgemon's checkout; run the checkout's installer, or give --package"
  python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
    die "Python 3.11 or later is needed; use Raspberry Pi OS Bookworm or Trixie"
  [[ $(uname -m) != aarch64 || $(getconf LONG_BIT) == 64 ]] ||
    die "this is a 32-bit system on a 64-bit kernel; use the 64-bit Raspberry Pi OS"
  if ! python3 -c 'import ensurepip' 2>/dev/null; then
    [[ -z $root ]] || die "Python cannot make environments; install python3-venv"
    apt-get update -qq
    apt-get install -y -qq python3-venv
  fi
}

# Beside the running version, which is untouched until the new one is known to work.
build_environment() {
  mkdir -p "$opt"
  unfinished=$(mktemp -d "$opt/env-XXXXXX")
  trap '[[ -z $unfinished ]] || { rm -rf "$unfinished"; rmdir "$opt" 2>/dev/null || :; }' EXIT
  chmod 755 "$unfinished"
  echo "Building the environment; on a Pi this takes some minutes."
  python3 -m venv "$unfinished"
  "$unfinished/bin/python" -I -m pip install -q --no-cache-dir --disable-pip-version-check "$package" ||
    die "pip could not install $package, so nothing was changed; check the network and the clock"
  "$unfinished/bin/python" -I -m edgemon.config.reference >"$unfinished/reference.toml"
  if [[ -e $config ]]; then
    "$unfinished/bin/edgemon" doctor --config "$config" --only configuration >&2 ||
      die "this version refuses $config, so nothing was changed; mend it and run this again"
  fi
  cp -r "$here" "$unfinished/systemd"
}

install_files() {
  local name
  for name in "${!places[@]}"; do
    install -D -m 644 "$here/$name" "$root/${places[$name]}"
  done
  systemd-sysusers --root="${root:-/}" - <"$here/sysusers.conf" 2>&1 | sed '/^Creating/d'
  mkdir -p "$root/usr/local/bin"
  ln -sfn ../../../opt/edgemon/current/bin/edgemon "$root/usr/local/bin/edgemon"

  install -D -m 644 "$unfinished/reference.toml" "$config.example"
  if [[ ! -e $config ]]; then
    sed 's|^#port = "/dev/ttyUSB0"$|port = "/dev/edgemon-monitor"|' "$config.example" >"$config"
  fi
  # The configuration may hold the broker's password.
  chmod 640 "$config"
  install -d -m 750 "$root/var/lib/edgemon"
  if ((EUID == 0)); then
    local owner
    owner=$(awk -F: '$1 == "edgemon" { print $3 ":" $4 }' "$root/etc/passwd")
    chown "0:${owner#*:}" "$config"
    chown "$owner" "$root/var/lib/edgemon"
  fi
}

add_boot_option() {
  if [[ ! -f $boot_config ]]; then
    echo "There is no $boot_config, so dtparam=strict_gpiod was not set."
  elif ! grep -qF "$boot_begin" "$boot_config"; then
    [[ -z $(tail -c 1 "$boot_config") ]] || echo >>"$boot_config"
    printf '%s\n' "$boot_begin" "[all]" "dtparam=strict_gpiod" "$boot_end" >>"$boot_config"
    echo "Reboot once, so that dtparam=strict_gpiod takes effect."
  fi
}

remove_boot_option() {
  if grep -qsF "$boot_begin" "$boot_config" && grep -qF "$boot_end" "$boot_config"; then
    sed -i "/^$boot_begin/,/^$boot_end/d" "$boot_config"
  fi
}

stop_and_disable() {
  local name
  for name in "${units[@]}"; do
    if [[ -e $root/${places[$name]} ]]; then
      on_this_system systemctl stop "$name"
      systemctl --root="${root:-/}" --quiet disable "$name"
    fi
  done
}

reload_system() {
  systemctl daemon-reload
  systemctl restart systemd-journald.service
  udevadm control --reload
  udevadm trigger --settle --subsystem-match={tty,usb-serial,gpio}
}

do_install() {
  if [[ -z $unit ]]; then
    unit=edgemon.service
    [[ ! -L $root/etc/systemd/system/multi-user.target.wants/edgemon-belt.service ]] ||
      unit=edgemon-belt.service
  fi
  check_system
  build_environment
  install_files
  add_boot_option

  on_this_system reload_system
  stop_and_disable
  local environment=${unfinished##*/}
  ln -sfn "$environment" "$opt/next"
  mv -T "$opt/next" "$opt/current"
  unfinished=""
  systemctl --root="${root:-/}" --quiet enable "$unit"
  find "$opt" -maxdepth 1 -name 'env-*' ! -name "$environment" -exec rm -rf {} +
  on_this_system sync

  echo "Installed $("$opt/current/bin/edgemon" --version) as $unit."
  echo "Set the room in $config, then run: sudo systemctl restart $unit"
  if [[ $unit == edgemon-belt.service ]] && ! grep -q '^[^#]*host *=' "$config"; then
    echo "The belt has not been started, because it needs mqtt.host too."
  else
    on_this_system systemctl start "$unit" ||
      die "$unit did not start; \`sudo edgemon doctor\` and \`journalctl -u $unit\` say why"
  fi
}

do_uninstall() {
  local place
  stop_and_disable
  for place in "${places[@]}" usr/local/bin/edgemon etc/edgemon/edgemon.toml.example; do
    rm -f "$root/$place"
  done
  rm -rf "$opt"
  remove_boot_option
  on_this_system reload_system
  if [[ $action == purge ]]; then
    rm -rf "$root/etc/edgemon" "$root/var/lib/edgemon"
    if grep -qs '^edgemon:' "$root/etc/passwd"; then
      userdel ${root:+--prefix "$root"} edgemon
    fi
    if grep -qs '^edgemon:' "$root/etc/group"; then
      groupdel ${root:+--prefix "$root"} edgemon
    fi
    echo "Removed edgemon, its configuration, its cases and its user."
  else
    echo "Removed edgemon. Kept $root/etc/edgemon and $root/var/lib/edgemon; --purge deletes them."
  fi
}

read_options "$@"
if [[ $action == install ]]; then do_install; else do_uninstall; fi
