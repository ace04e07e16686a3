"""The installer's steps that read or change TOML: `python -m edgemon.apps.pairing`.

A pairing file is all that one device needs to join a room. systemd/mosquitto/setup.sh writes it.
"""

import argparse
import os
import shutil
import ssl
import sys
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from edgemon.config import parse_config
from edgemon.config.edit import with_changes
from edgemon.config.file import load_config, read_text, read_toml
from edgemon.config.schema import build, setting
from edgemon.errors import UserError

FORMAT = "edgemon pairing"


@dataclass(frozen=True, repr=False)
class Pairing:
    format: str = setting(FORMAT, "What this file is.")
    version: int = setting(1, "The version of its format.")
    role: Literal["bedside", "belt"] = setting("belt", "The device that it is for.")
    room: str = setting("", "As in the configuration.")
    host: str = setting("", "The broker.")
    port: int = setting(8883, "Its TLS port.")
    username: str = setting("", "The device's account.")
    password: str = setting("", "Its password.")
    authority: str = setting("", "The certificate that signed the broker's, as PEM.")

    def __post_init__(self) -> None:
        for key in ("room", "host", "username", "password", "authority"):
            if not getattr(self, key):
                raise UserError(f"it has no {key}; copy it again")
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=self.authority)
        except (ssl.SSLError, TypeError, ValueError):
            raise UserError("its certificate is damaged; copy it again") from None
        parse_config({"room": self.room, "mqtt": {"host": self.host, "port": self.port}})


def read_pairing(path: Path) -> Pairing:
    table = read_toml(path)
    if table.get("format") != FORMAT:
        raise UserError(f"{path} is not a pairing file; the bedside's installer writes one")
    if (version := table.get("version")) != 1:
        fix = "install the same edgemon on both Pis"
        raise UserError(f"{path} has version {version!r}, and only 1 is known here; {fix}")
    try:
        return build(Pairing, table)
    except UserError as error:
        raise UserError(f"{path}: {error}") from None


def pair(config_path: Path, pairing: Pairing, host: str | None = None) -> None:
    """`host` replaces the file's, for a bedside that is its own broker."""
    config = load_config(config_path)
    authority = config_path.absolute().with_name("pairing-ca.crt")
    mqtt = {
        "host": host or pairing.host,
        "port": pairing.port,
        "protocol": "5",
        "tls": True,
        "ca_file": str(authority),
        "username": pairing.username,
        "password": pairing.password,
    }
    earlier_login = ("password_file", "cert_file", "key_file")
    mqtt |= {key: "" for key in earlier_login if getattr(config.mqtt, key)}
    backend = "mock" if config.belt.backend == "mock" else "gpio"
    belt = {"backend": backend if pairing.role == "belt" else "mqtt"}
    authority.write_text(pairing.authority)
    authority.chmod(0o644)
    change(config_path, {"room": pairing.room, "mqtt": mqtt, "belt": belt})


def change(config_path: Path, changes: Mapping[str, Any]) -> None:
    """Whole or not at all. What it replaces is kept beside it, as NAME.before."""
    before = read_text(config_path)
    if (after := with_changes(before, changes)) == before:
        return
    parse_config(tomllib.loads(after))
    for text, suffix in ((before, "before"), (after, "new")):
        path = config_path.with_name(f"{config_path.name}.{suffix}")
        path.touch(0o600)  # it holds a password
        with path.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
    owner = config_path.stat()
    os.chown(path, owner.st_uid, owner.st_gid)
    shutil.copymode(config_path, path)
    path.replace(config_path)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    steps = parser.add_subparsers(dest="step", required=True)
    for name, summary, arguments in (
        ("show", "print a pairing file's role, room and host", ("file",)),
        ("room", "print a configuration's room", ("config",)),
        ("pair", "put a pairing file's settings into a configuration", ("config", "file")),
        ("wire", "set a configuration's room, and send its cues to the pins", ("config",)),
    ):
        step = steps.add_parser(name, help=summary)
        for argument in arguments:
            step.add_argument(argument, type=Path)
    steps.choices["pair"].add_argument("--host")
    steps.choices["wire"].add_argument("room")
    args = parser.parse_args(argv)
    try:
        if args.step == "show":
            pairing = read_pairing(args.file)
            print(pairing.role, pairing.room, pairing.host)
        elif args.step == "room":
            print(load_config(args.config).room)
        elif args.step == "pair":
            pair(args.config, read_pairing(args.file), args.host)
        else:
            change(args.config, {"room": args.room, "belt": {"backend": "gpio"}})
    except (UserError, OSError) as error:
        sys.exit(f"install.sh: {error}")


if __name__ == "__main__":
    main()
