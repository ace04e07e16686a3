"""The options with which a command finds stored cases."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from edgemon.config.file import load_config
from edgemon.errors import UserError
from edgemon.store.case_index import list_cases
from edgemon.store.case_summary import CaseSummary


def add_store_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "places",
        nargs="*",
        type=Path,
        metavar="PLACE",
        help="a store, a folder of .case files, or one file (default: store.directory)",
    )
    parser.add_argument("--config", type=Path, metavar="FILE", help="names the store, if no PLACE")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


class StoredCases:
    """Each case once, however many copies there are. One that cannot be read is named."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.places = args.places or [Path(load_config(args.config).store.directory)]
        self.exit_status = 0

    def __iter__(self) -> Iterator[CaseSummary]:
        fullest: dict[tuple[str, str, float], CaseSummary] = {}
        for place in self.places:
            for case in self._cases_in(place):
                key = (case.room, case.run, case.start_t)
                # A file only grows, so the larger copy is the later one.
                fullest[key] = max(
                    fullest.get(key, case), case, key=lambda each: (each.size_bytes, -each.gaps)
                )
        for case in fullest.values():
            if case.gaps:
                print(f"edgemon: note: {case.path} is damaged or has gaps", file=sys.stderr)
        return iter(fullest.values())

    def none_found(self) -> str:
        return f"There are no cases in {', '.join(map(str, self.places))}"

    def _cases_in(self, place: Path) -> Iterator[CaseSummary]:
        try:
            yield from list_cases(place, self._skip)
        except PermissionError:
            raise UserError(
                f"you may not read {place}; run this with sudo, or as its owner"
            ) from None

    def _skip(self, reason: str) -> None:
        self.exit_status = 1
        print(f"edgemon: skipped {reason}", file=sys.stderr)
