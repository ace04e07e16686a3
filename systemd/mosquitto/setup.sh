#!/bin/bash
set -euo pipefail

usage() {
  cat <<'END'
Sets mosquitto up for edgemon: TLS, a password for each device, and access rules.
Run it again to add a room or to renew the broker's certificate. Passwords are kept.

usage: sudo systemd/mosquitto/setup.sh [--root DIR] HOST ROOM...

  HOST        the name or address by which the devices reach this broker
  ROOM        a room, as in edgemon's configuration
  --root DIR  work on the files under DIR, and leave the running system alone
  --check     only say whether HOST and each ROOM are well formed
END
}

die() {
  echo "setup.sh: $*" >&2
  exit 1
}

here=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
root="" only_check=""
case ${1:-} in
  -h | --help) usage && exit ;;
  --check) only_check=yes && shift ;;
  --root)
    [[ -d ${2:-} ]] || die "--root needs a folder that exists"
    root=$(readlink -f "$2")
    root=${root%/}
    shift 2
    ;;
esac
(($# >= 2)) || die "give the broker's name and at least one room; see --help"
host=$1
shift
[[ $host =~ ^[[:alnum:]:][[:alnum:].:-]*$ ]] || die "'$host' is not a host name or an address"
for room in "$@"; do
  [[ $room =~ ^[[:alnum:]_][[:alnum:]_.-]{0,63}$ ]] ||
    die "'$room' is not a room; use up to 64 letters, digits, dots, dashes and underscores"
done
[[ -z $only_check ]] || exit 0
[[ -n $root || $EUID == 0 ]] || die "this changes the system; run it with sudo"
command -v mosquitto_passwd >/dev/null || die "mosquitto is missing; run \`sudo apt install mosquitto\`"

# openssl chatters even when it succeeds.
quietly() {
  local said
  said=$("$@" 2>&1) || die "$1 failed: $said"
}

# A Pi has no clock battery, and would refuse a certificate from what it takes for the future. So
# they count from 1970, which before OpenSSL 3.4 only its `ca` command can arrange.
# Arguments: the files' name, the subject, the days from now, then options for signing.
issue() {
  local name=$1 subject=$2 days=$3
  shift 3
  quietly openssl req -new -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes \
    -keyout "$name.key" -out "$work/request" -subj "/CN=$subject"
  quietly openssl ca -batch -notext -config "$work/settings" -extensions "for_$name" \
    -keyfile ca.key -rand_serial -startdate 700102000000Z -days "$days" \
    -in "$work/request" -out "$name.crt" "$@"
}

make_certificates() {
  local name=DNS:$host
  [[ ! $host =~ ^[0-9.]+$|: ]] || name=IP:$host
  work=$(mktemp -d)
  trap 'rm -r "$work"' EXIT
  : >"$work/issued"
  cat >"$work/settings" <<END
[ca]
default_ca = own
[own]
database = $work/issued
new_certs_dir = $work
serial = $work/serial
default_md = sha256
policy = names
[names]
commonName = supplied
[for_ca]
basicConstraints = critical,CA:TRUE
keyUsage = critical,keyCertSign
[for_broker]
basicConstraints = critical,CA:FALSE
extendedKeyUsage = serverAuth
subjectAltName = $name,IP:127.0.0.1
END
  [[ -e ca.crt ]] || issue ca "edgemon authority" 7300 -selfsign
  issue broker "edgemon broker" 1825 -cert ca.crt
}

# Writes a folder to copy to the device. The second argument goes above its [mqtt] table.
make_client() {
  local user=$1 folder=clients/$1
  mkdir -p "$folder"
  [[ -e $folder/password ]] || openssl rand -hex 24 >"$folder/password"
  install -m 644 ca.crt "$folder/ca.crt"
  cat >"$folder/edgemon.toml" <<END
# Every other key is explained in /etc/edgemon/edgemon.toml.example.
$2
[mqtt]
host = "$host"
port = 8883
protocol = "5"
tls = true
ca_file = "/etc/edgemon/ca.crt"
username = "$user"
password = "$(<"$folder/password")"
END
  [[ $user == department ]] || cat >"$folder/$user.pairing" <<END
# For \`sudo systemd/install.sh --pair FILE\`. It holds a password, so keep it private.
format = "edgemon pairing"
version = 1
role = "${user%%-*}"
room = "${user#*-}"
host = "$host"
port = 8883
username = "$user"
password = "$(<"$folder/password")"
authority = """
$(<ca.crt)
"""
END
  echo "$user:$(<"$folder/password")" >>passwords.new
}

folder=$root/etc/mosquitto/edgemon
install -d -m 755 "$folder" "$root/etc/mosquitto/conf.d"
sed "s|/etc/mosquitto/edgemon/|$folder/|" "$here/edgemon.conf" >"$root/etc/mosquitto/conf.d/edgemon.conf"
chmod 644 "$root/etc/mosquitto/conf.d/edgemon.conf"
cd "$folder"
umask 077
make_certificates

for room in "$@"; do
  mkdir -p "clients/bedside-$room"
done
: >passwords.new
cp "$here/department.acl" acl
make_client department ""
for bedside in clients/bedside-*; do
  room=${bedside#clients/bedside-}
  sed "s/@ROOM@/$room/g" "$here/room.acl" >>acl
  printf -v head 'room = "%s"\n' "$room"
  make_client "belt-$room" "$head"
  printf -v head '%s\n[monitor]\nport = "/dev/edgemon-monitor"\n\n[belt]\nbackend = "mqtt"\n' "$head"
  make_client "bedside-$room" "$head"
done
quietly mosquitto_passwd -U passwords.new
mv passwords.new passwords

if [[ -z $root ]]; then
  chown mosquitto: broker.crt broker.key passwords acl
  systemctl --quiet enable mosquitto
  systemctl restart mosquitto
fi
echo "The broker is set up for port 8883. Each device has a folder under $folder/clients,"
echo "with the file to give to its installer: sudo systemd/install.sh --pair FILE"
