"""The cases on which the blood-loss score is trained or measured."""

import argparse
import hashlib
import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.config import Config
from edgemon.errors import UserError
from edgemon.lab.blood_loss.cases import Case, recorded_cases, simulated_cases
from edgemon.lab.blood_loss.labels import read_labels
from edgemon.lab.split import held_out
from edgemon.patient.blood_loss.inputs import SOURCES

_MAX_SEEDS = 5000
_INPUTS = tuple(SOURCES)

_log = logging.getLogger(__name__)


class Cohort(NamedTuple):
    cases: list[Case]
    # Enough to know the same cases again, and nothing that names a patient.
    origin: dict[str, Any]

    def describe(self) -> str:
        hours = sum(case.times_s[-1] for case in self.cases) / 3600
        bled = sum(case.label.bled for case in self.cases)
        if self.origin["simulated"]:
            kind = "simulated patients (seeds {}-{})".format(*self.origin["seeds"])
        else:
            kind = f"recordings ({self.origin['part']} patients)"
        return f"{len(self.cases)} {kind}, {hours:,.1f} h; {bled} with blood loss"

    def overlaps(self, other: Mapping[str, Any]) -> bool:
        own = self.origin
        match own, other:
            case {"seeds": [first, last]}, {"seeds": [int(other_first), int(other_last)]}:
                return bool(first <= other_last and other_first <= last)
            case {"cases_digest": digest}, {"cases_digest": other_digest, "part": part}:
                return bool(digest == other_digest) and (own["part"], part) not in (
                    ("held-out", "tuning"),
                    ("tuning", "held-out"),
                )
        return False


def add_cohort_options(parser: argparse.ArgumentParser, seeds: range) -> None:
    add = parser.add_argument
    add("folder", type=Path, nargs="?", help="labelled recordings (default: simulated patients)")
    add("--labels", type=Path, metavar="FILE", help="default: the folder's labels.csv or index.csv")
    add(
        "--part",
        choices=("tuning", "held-out", "all"),
        help="half of the folder's patients, by a hash of their names (default: all)",
    )
    add(
        "--seeds",
        metavar="FIRST-LAST",
        help=f"a simulated patient for each (default: {seeds[0]}-{seeds[-1]})",
    )
    add("--inputs", metavar="NAMES", help=f"use only these of {','.join(_INPUTS)}")
    add("--config", type=Path, metavar="FILE", help="the configuration (TOML)")
    add("--jobs", type=int, metavar="N", help="processes to use (default: one a core)")
    add_read_options(parser)
    parser.set_defaults(default_seeds=seeds)


def load_cohort(args: argparse.Namespace, config: Config) -> Cohort:
    if args.jobs is not None and args.jobs < 1:
        raise UserError(f"--jobs is {args.jobs}; it must be 1 or more")
    inputs = _INPUTS if args.inputs is None else _inputs(args.inputs)
    cases, origin = (_recorded if args.folder else _simulated)(args, config)
    if args.inputs:
        cases = [case.with_only(inputs) for case in cases]
    if empty := [case.label.name for case in cases if not case.has_values]:
        if len(empty) == len(cases):
            raise UserError(
                f"no case holds 15 s of {', '.join(inputs)}; name a table's columns with --column"
            )
        _log.warning("edgemon: note: %d hold no input, such as %s", len(empty), empty[0])
    return Cohort([case for case in cases if case.has_values], origin | {"inputs": list(inputs)})


def _simulated(args: argparse.Namespace, config: Config) -> Cohort:
    if args.labels or args.part:
        raise UserError("--labels and --part are for a folder of recordings; name one")
    seeds = args.default_seeds if args.seeds is None else _seeds(args.seeds)
    origin = {"simulated": True, "seeds": [seeds[0], seeds[-1]]}
    return Cohort(simulated_cases(seeds, config, args.jobs), origin)


def _recorded(args: argparse.Namespace, config: Config) -> Cohort:
    if args.seeds:
        raise UserError("--seeds is for simulated patients; leave out either it or the folder")
    options, part = read_options(args, config), args.part or "all"
    entries = read_labels(args.folder, args.labels, options)
    names = "\n".join(entry.label.name for entry in entries)
    digest = hashlib.sha256(names.encode(errors="replace")).hexdigest()[:16]
    labelled = [
        (entry.path, entry.label)
        for entry in entries
        if part == "all" or held_out(entry.patient) == (part == "held-out")
    ]
    if not labelled:
        raise UserError(f"{args.folder} has no patient in the {part} part; use --part all")
    origin = {"simulated": False, "part": part, "cases_digest": digest}
    return Cohort(recorded_cases(labelled, config, options, args.jobs), origin)


def _seeds(text: str) -> range:
    found = re.fullmatch(r"(\d{1,9})-(\d{1,9})", text.strip())
    seeds = range(int(found[1]), int(found[2]) + 1) if found else range(0)
    if not 0 < len(seeds) <= _MAX_SEEDS:
        raise UserError(f"--seeds is {text!r}; give up to {_MAX_SEEDS:,}, as in 100-199")
    return seeds


def _inputs(text: str) -> tuple[str, ...]:
    names = {name.strip().casefold() for name in text.split(",")}
    if not names <= set(_INPUTS):
        raise UserError(f"--inputs is {text!r}; choose from {','.join(_INPUTS)}, as in hr,sys")
    return tuple(name for name in _INPUTS if name in names)
