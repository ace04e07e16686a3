"""Measures how closely two or more recordings repeat each other.

For each signal that they share: RMSE, the median error (MDPE), the median absolute error (MDAPE)
and divergence. Each is given raw, after one shift in time (SPS), after a shift for each segment
(CPS) and after dynamic time warping (DTW). More than two recordings give the mean and SD over all
pairs. docs/compare.md has the definitions.

examples:
  edgemon compare monday.raw tuesday.raw --signals hr,abp_mean --plot runs.png
  edgemon compare run-*.csv --interventions 120,900 --json
"""

import argparse
import json
from pathlib import Path

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.lab.compare import MAX_SHIFT_S, MEASURES, SEGMENT_S, Scores, compare
from edgemon.lab.progress import progress_bar
from edgemon.recordings.reader import load_recordings
from edgemon.recordings.tables import table
from edgemon.signals import SIGNALS

_SHIFT_LIMIT_S = 1800
_HEADER = ("Signal", "Aligned", "RMSE", "MDPE (%)", "MDAPE (%)", "Divergence (%/min)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", type=Path, metavar="A", help="a recording of any format")
    parser.add_argument("others", type=Path, nargs="+", metavar="B", help="one or more others")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="also draw the alignments")
    parser.add_argument(
        "--signals", type=_names, metavar="NAME,...", help="default: all that the recordings share"
    )
    parser.add_argument(
        "--interventions",
        type=_times_s,
        default=(),
        metavar="SECONDS,...",
        help=f"where CPS begins a segment, in A's time (default: every {SEGMENT_S} s)",
    )
    parser.add_argument(
        "--max-shift",
        type=_shift_s,
        default=MAX_SHIFT_S,
        metavar="SECONDS",
        help="the furthest that a method may move a value in time (default: %(default)s)",
    )
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.plot:
        from edgemon.lab.compare.plot import check_format, plot

        check_format(args.plot)
    with progress_bar("Reading") as progress:
        paths = [args.first, *args.others]
        recordings = load_recordings(paths, read_options(args), progress, waves=False)
    with progress_bar("Comparing") as progress:
        scores = compare(recordings, args.signals, args.interventions, args.max_shift, progress)
    if args.plot:
        plot(recordings, list(scores), args.interventions, args.max_shift, args.plot)
    print(json.dumps(scores, allow_nan=False) if args.json else _table(scores))
    return 0


def _table(scores: Scores) -> str:
    rows = []
    for name, methods in scores.items():
        unit = SIGNALS[name].unit.symbol if name in SIGNALS else ""
        title = f"{name} ({unit})" if unit else name
        for method, found in methods.items():
            cells = [_cell(found[each], found.get(f"{each}_sd")) for each in MEASURES]
            rows.append([title if method == "raw" else "", method, *cells])
    return table(_HEADER, rows)


def _cell(mean: float | None, sd: float | None) -> str | None:
    if mean is None:
        return None
    return f"{mean:z.3f}" if sd is None else f"{mean:z.3f} (SD {sd:.3f})"


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _times_s(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError("give seconds with commas between, as 120,900") from None


def _shift_s(text: str) -> int:
    if not (text.isdecimal() and int(text) <= _SHIFT_LIMIT_S):
        raise argparse.ArgumentTypeError(f"give whole seconds from 0 to {_SHIFT_LIMIT_S}")
    return int(text)
