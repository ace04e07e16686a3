#!/bin/bash
set -euo pipefail
umask 022

usage() {
  cat <<'END'
Turns Raspberry Pi OS (Bookworm or Trixie) into an edgemon appliance.
Run it again to upgrade. The configuration and the cases are kept.

usage: sudo systemd/install.sh --room or-3          on the bedside Pi; it writes a pairing file
       sudo systemd/install.sh --pair belt.pairing  on the belt's Pi

  --room NAME     the room. The bedside gets its own broker, as on a first installation
  --host NAME     the name or address by which the belt reaches it (default: HOSTNAME.local)
  --pair FILE     take the role, the room and the broker from a pairing file
  --wired         for the bench only: motors on this Pi's pins, and no broker
  --belt          this Pi is the wireless belt, and is configured by hand
  --bedside       this Pi is the bedside (the default, unless it is already a belt)
  --package SPEC  install this wheel or git URL instead of the checkout
  --uninstall     undo the installation, but keep the configuration and the cases
  --purge         undo it, and delete the configuration, the cases, the user and its broker
  --root DIR      work on the files under DIR, and leave the running system alone
END
}

here=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
package=$(dirname "$here")
root="" unit="" action=install unfinished="" needs_reboot=""
room="" host="" pairing="" link="" # link: how cues reach the motors, if this run is to set it
# shellcheck source=systemd/boot-options.sh
source "$here/boot-options.sh"

units=(edgemon.service edgemon-belt.service)
declare -A places=(
  [edgemon.service]=etc/systemd/system/edgemon.service
  [edgemon-belt.service]=etc/systemd/system/edgemon-belt.service
  [70-edgemon.rules]=etc/udev/rules.d/70-edgemon.rules
  [journald.conf]=etc/systemd/journald.conf.d/edgemon.conf
  [system.conf]=etc/systemd/system.conf.d/edgemon.conf
  [wifi.conf]=etc/NetworkManager/conf.d/edgemon.conf
  [sysusers.conf]=etc/sysusers.d/edgemon.conf
)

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
      --wired) link=wired ;;
      --package | --root | --room | --host | --pair)
        [[ -n ${2:-} ]] || die "$1 needs a value; see --help"
        case $1 in
          --package) package=$2 ;;
          --root) root=$2 ;;
          --room) room=$2 ;;
          --host) host=$2 ;;
          --pair) pairing=$2 ;;
        esac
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
  belt_pairing=$root/etc/edgemon/belt.pairing
  broker=$root/etc/mosquitto/edgemon
}

choose_link() {
  if [[ -n $pairing ]]; then
    [[ -z $link$room$host ]] || die "the pairing file names the room and the broker; give it alone"
    [[ -f $pairing ]] || die "there is no file $pairing; copy it here from the bedside"
    link=paired
    return
  fi
  [[ -n $unit || ! -L $root/etc/systemd/system/multi-user.target.wants/edgemon-belt.service ]] ||
    unit=edgemon-belt.service
  if [[ ${unit:=edgemon.service} == edgemon-belt.service ]]; then
    [[ -z $link$room$host ]] || die "a belt takes its room from the bedside; use --pair"
  elif [[ $link == wired ]]; then
    [[ -z $host ]] || die "--wired has no broker, so it takes no --host"
  elif [[ -n $room$host || ! -e $config ]]; then
    link=own_broker
  fi
  "$here/mosquitto/setup.sh" --check "${host:-localhost}" "${room:-or-1}"
}

check_system() {
  [[ ! -d $package || -f $package/pyproject.toml ]] ||
    die "$package is not edgemon's checkout; run the checkout's installer, or give --package"
  python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
    die "Python 3.11 or later is needed; use Raspberry Pi OS Bookworm or Trixie"
  [[ $(uname -m) != arm* && $(getconf LONG_BIT) == 64 ]] ||
    die "NumPy and PyWavelets are not built for a 32-bit system; use the 64-bit Raspberry Pi OS"
  local missing=()
  python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
  if [[ $link == own_broker ]]; then
    command -v mosquitto_passwd >/dev/null || missing+=(mosquitto)
    command -v openssl >/dev/null || missing+=(openssl)
  fi
  if ((${#missing[@]})); then
    [[ -z $root ]] || die "install these first: ${missing[*]}"
    apt-get update -qq
    apt-get install -y -qq "${missing[@]}"
  fi
}

pairing_step() {
  "$unfinished/bin/python" -I -m edgemon.apps.pairing "$@"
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
      die "this version refuses $config, so nothing was changed; fix it and run this again"
  fi
  if [[ $link == paired ]]; then
    local facts paired_unit=edgemon.service
    facts=$(pairing_step show "$pairing")
    [[ $facts != belt* ]] || paired_unit=edgemon-belt.service
    [[ ${unit:=$paired_unit} == "$paired_unit" ]] ||
      die "$pairing is for the ${facts%% *}, so nothing was changed"
  fi
  cp -r "$here" "$unfinished/systemd"
}

install_files() {
  local name
  [[ -e $root/${places[wifi.conf]} ]] || needs_reboot=yes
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

set_up_own_broker() {
  local facts="" clients=$broker/clients
  [[ ! -e $belt_pairing ]] || facts=$(pairing_step show "$belt_pairing")
  host=${host:-${facts##* }}
  host=${host:-$(uname -n).local}
  "$here/mosquitto/setup.sh" ${root:+--root "$root"} "$host" "$room" >/dev/null
  # Over loopback, the bedside reaches its broker whatever the Wi-Fi does.
  pairing_step pair "$config" "$clients/bedside-$room/bedside-$room.pairing" --host 127.0.0.1
  # It belongs to whoever ran sudo, so that scp can read it.
  install -m 600 -o "${SUDO_UID:-$EUID}" "$clients/belt-$room/belt-$room.pairing" "$belt_pairing"
}

configure_link() {
  [[ -z $link || $link == paired || -n $room ]] || room=$(pairing_step room "$config")
  case $link in
    paired) pairing_step pair "$config" "$pairing" ;;
    wired) pairing_step wire "$config" "$room" ;;
    own_broker) set_up_own_broker ;;
  esac
}

say_what_is_next() {
  if [[ $link == own_broker ]]; then
    echo "Room $room has its broker at $host. Copy $belt_pairing to the belt's Pi,"
    echo "and there run: sudo systemd/install.sh --pair belt.pairing"
    echo "To change the room, run this again with --room, and pair the belt again."
    [[ $host != raspberrypi.local ]] ||
      echo "Every new Pi has that name. Rename this one, and run this again with --host NAME.local"
  elif [[ $link == wired ]]; then
    echo "The motors are on this Pi's pins. That is for the bench: nobody may wear them."
  fi
  [[ -z $needs_reboot ]] || echo "Reboot once, for the new boot and Wi-Fi options."
  echo "To check it all, run: sudo edgemon doctor"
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
  journalctl --flush
  udevadm control --reload
  udevadm trigger --settle --subsystem-match={tty,usb-serial,gpio}
}

do_install() {
  choose_link
  check_system
  build_environment
  install_files
  configure_link
  add_boot_options "$root"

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
  say_what_is_next
  if [[ $unit == edgemon-belt.service ]] && ! grep -q '^[^#]*host *=' "$config"; then
    echo "The belt has not been started, because it needs --pair, or mqtt.host in $config."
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
  remove_boot_options "$root"
  on_this_system reload_system
  if [[ $action == purge ]]; then
    if [[ -e $belt_pairing ]]; then
      rm -rf "$broker" "$root/etc/mosquitto/conf.d/edgemon.conf"
      on_this_system systemctl try-restart mosquitto || :
    fi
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
