"""Shows what edgemon reads from a recording: what as what, in which unit, and what it leaves out.

The first table has the signals, in edgemon's units, with their ranges and gaps. The second accounts
for the file's own rows, columns and tracks. Several files make one recording.

examples:
  edgemon inspect AS3DataExport.csv
  edgemon inspect trends.csv waves.csv --json
"""

import argparse
import json
from pathlib import Path
from typing import Any

from edgemon.cli.options.inputs import add_files, add_read_options, files, read_options
from edgemon.config.file import load_config
from edgemon.lab.progress import progress_bar
from edgemon.recordings.inspection import inspect
from edgemon.recordings.reader import read_cases
from edgemon.recordings.tables import table
from edgemon.recordings.timeline import clock_text

_SIGNAL_HEADER = ("Signal", "Watched", "From", "Readings", "Every", "Range", "Gaps")
_LEDGER_HEADER = ("In the file", "Read as", "Taken to be in", "Found", "Read", "Left out")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="for a capture's monitor.arterial_channel"
    )
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    options = read_options(args, load_config(args.config) if args.config else None)
    with progress_bar("Reading") as progress:
        cases = [inspect(each) for each in read_cases(files(args), options, progress)]
    if args.json:
        print(json.dumps({"recordings": cases}, indent=2, allow_nan=False))
    else:
        print(_printable("\n\n".join(map(_text, cases))))
    return 0


def _text(case: dict[str, Any]) -> str:
    start = f"from {case['start'].replace('T', ' ')}" if case["start"] else "with no date"
    several = len({entry["file"] for entry in case["ledger"]}) > 1
    blocks = [
        f"{case['name']}: {clock_text(case['duration_s'])} {start}",
        table(_SIGNAL_HEADER, map(_signal_row, case["signals"])),
    ]
    if case["ledger"]:
        blocks.append(table(_LEDGER_HEADER, (_ledger_row(e, several) for e in case["ledger"])))
    if case["notes"]:
        blocks.append("\n".join(f"Note: {note}" for note in case["notes"]))
    return "\n\n".join(blocks)


def _signal_row(signal: dict[str, Any]) -> list[object]:
    gaps, step_s, unit = signal["gaps"], signal["step_s"], signal["unit"] or ""
    missing = "none"
    if gaps:
        start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
        missing = f"{len(gaps)}, the longest " * (len(gaps) > 1)
        missing += f"{clock_text(start)} to {clock_text(end)}"
    pace = f"{1 / step_s:.0f} Hz" if signal["kind"] == "wave" else step_s and f"{step_s:g} s"
    return [
        signal["signal"],
        "yes" if signal["watched"] else "no",
        ", ".join(signal["from"])[:60] or None,
        signal["count"],
        pace,
        f"{signal['min']:.4g} to {signal['max']:.4g} {unit}".strip() if signal["count"] else None,
        missing,
    ]


def _ledger_row(entry: dict[str, Any], with_file: bool) -> list[object]:
    left_out = "; ".join(f"{count} ({reason})" for reason, count in entry["left_out"].items())
    return [
        f"{entry['file']}: " * with_file + entry["label"][:60],
        entry["read_as"],
        entry["unit"],
        entry["found"],
        entry["read"],
        left_out or (entry["not_read"] and f"all ({entry['not_read']})"),
    ]


def _printable(text: str) -> str:
    """A label is the file's text, and must not steer the terminal."""
    return "".join(each if each.isprintable() or each == "\n" else "?" for each in text)
