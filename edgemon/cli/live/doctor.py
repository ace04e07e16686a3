"""Checks an installation from the port to the disk, and says how to fix what is wrong.

It runs no motor, and leaves alone a port that is in use. All that it publishes is the pings that
time the round trip between bedside and belt. It exits with 1 if a check fails, and with 0 if there
are only warnings. Under sudo, it checks the installed configuration as the service's own user.

examples:
  sudo edgemon doctor
  edgemon doctor --config edgemon.toml --only monitor
"""

import argparse
import os
from collections import Counter
from pathlib import Path

from edgemon.apps.doctor import CHECKS, examine
from edgemon.apps.doctor.installation import (
    INSTALLED_CONFIG,
    SERVICE_USER,
    Installation,
    become_service_user,
)
from edgemon.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help=f"default: {INSTALLED_CONFIG}, if it exists"
    )
    parser.add_argument(
        "--only", nargs="+", choices=CHECKS, default=CHECKS, metavar="CHECK", help=", ".join(CHECKS)
    )
    parser.add_argument(
        "--seconds",
        type=float,
        default=12.0,
        metavar="S",
        help="the longest that it listens to the monitor (default: 12)",
    )


def run(args: argparse.Namespace) -> int:
    if not 0 < args.seconds <= 600:
        raise UserError(f"--seconds is {args.seconds:g}; it must be over 0, and at most 600")
    installation = Installation.survey()
    path = args.config
    if not path and os.path.exists(INSTALLED_CONFIG):
        path = INSTALLED_CONFIG
        if not os.access(path, os.R_OK):
            raise UserError(f"no permission to read {path}; run `sudo edgemon doctor`")
        if become_service_user():
            print(f"Checking as the user {SERVICE_USER}.")
    verdicts: Counter[str] = Counter()
    for verdict, topic, text in examine(path, installation, args.only, args.seconds):
        verdicts[verdict] += 1
        print(f"{verdict:<5} {topic:<14} {' '.join(text.splitlines())}", flush=True)
    print(f"\n{verdicts['FAIL']} failed, {verdicts['warn']} to look at, {verdicts['ok']} fine")
    return 1 if verdicts["FAIL"] else 0
