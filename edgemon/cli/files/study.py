"""Tabulates stored events by signal and by the class that they were given on the bedside page.

Technical events are left out, and so are simulated cases unless there are no others. A share is of
all the row's events, rated or not. Usefulness is the mean, on a scale from 0 to 10.

examples:
  edgemon study
  edgemon study copies/or-1 copies/or-3 --cued --json
"""

import argparse
import json
from typing import Any

from edgemon.cli.options.store import StoredCases, add_store_options
from edgemon.recordings.study import COLUMNS, study
from edgemon.recordings.tables import percent, table
from edgemon.signals import SIGNALS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_options(parser)
    parser.add_argument("--cued", action="store_true", help="count only events that were cued")


def run(args: argparse.Namespace) -> int:
    stored = StoredCases(args)
    found = list(stored)
    real = [case for case in found if not case.simulated]
    result = study(real or found, args.cued) | {
        "simulated": bool(found and not real),
        "simulated_left_out": len(found) - len(real) if real else 0,
    }
    if args.json:
        print(json.dumps(result, indent=2))
    else:
        print(_text(result) if found else stored.none_found())
    return stored.exit_status


def _text(result: dict[str, Any]) -> str:
    classes = [name.replace("_", " ").capitalize() for name in COLUMNS]
    rows = [
        _row(SIGNALS[name].label if name in SIGNALS else "No signal named", row)
        for name, row in result["signals"].items()
    ]
    rows.append(_row("Total", result["total"]))
    cases = f"{'Simulated cases' if result['simulated'] else 'Cases'}: {result['cases']}."
    each = result["total"]["events"] / result["cases"]
    lines = [
        table(("Signal", "Events", *classes, "Missed", "Usefulness"), rows),
        "",
        f"{cases} Hours: {result['hours']:.1f}. Events a case: {each:.1f}.",
    ]
    if result["simulated_left_out"]:
        lines.append(f"Simulated cases left out: {result['simulated_left_out']}.")
    return "\n".join(lines)


def _row(label: str, row: dict[str, Any]) -> list[object]:
    shares = [
        f"{row[name]} ({percent(row[name], row['events'])})" if row[name] else 0 for name in COLUMNS
    ]
    usefulness = None if row["usefulness"] is None else f"{row['usefulness']:.1f}"
    return [label, row["events"], *shares, row["missed"], usefulness]
