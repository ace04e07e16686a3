"""Lists the stored cases, oldest first. It is safe while the daemon runs.

A case is open, ended (the patient left), stopped (the daemon was), or cut (by a kill or a power
cut). Give its file to `edgemon replay`, `report` or `export`.

examples:
  edgemon cases
  edgemon cases /media/backup/or-3 --json
"""

import argparse
import json
from datetime import UTC, datetime
from typing import Any

from edgemon.cli.options.store import StoredCases, add_store_options
from edgemon.recordings.tables import table
from edgemon.recordings.timeline import clock_text
from edgemon.store.case_summary import CaseSummary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_options(parser)


def run(args: argparse.Namespace) -> int:
    stored = StoredCases(args)
    cases = [_facts(case) for case in stored]
    if args.json:
        print(json.dumps(cases, indent=2))
    elif cases:
        header = ("File", "Room", "Start (UTC)", "Length", "Events", "Cued", "Rated", "MB", "State")
        print(table(header, map(_row, cases)))
    else:
        print(stored.none_found())
    return stored.exit_status


def _facts(case: CaseSummary) -> dict[str, Any]:
    starts = [event for event in case.events if event["phase"] == "start"]
    missed = sum(rating.event_id is None for rating in case.ratings.values())
    return {
        "file": str(case.path),
        "room": case.room,
        "run": case.run,
        "start_utc": f"{datetime.fromtimestamp(case.start_epoch_s, UTC):%Y-%m-%dT%H:%M:%SZ}",
        "duration_s": round(case.end_t - case.start_t, 3),
        "events": len(starts),
        "cued": sum(event["cued"] for event in starts),
        "rated": len(case.ratings) - missed,
        "missed": missed,
        "bytes": case.size_bytes,
        "state": case.state,
        "gaps": case.gaps,
        "simulated": case.simulated,
    }


def _row(facts: dict[str, Any]) -> list[object]:
    marks = [facts["state"], *(mark for mark in ("gaps", "simulated") if facts[mark])]
    return [
        facts["file"],
        facts["room"],
        facts["start_utc"][:16].replace("T", " "),
        clock_text(facts["duration_s"]),
        facts["events"],
        facts["cued"],
        facts["rated"],
        f"{facts['bytes'] / 1e6:.1f}",
        ", ".join(marks),
    ]
