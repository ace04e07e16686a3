"""Measures SVV as the pipeline publishes it, with the network and the beat formula side by side.

parts:
  excerpts    unseen patients' 30 s excerpts, against the rule's values in segments.csv
  spoiled     the same, with ectopic beats, flushes, dropouts, movement, damping or resonance
  device      every recording with a device's SVV; pyvital runs beside it if it is installed
  simulated   true SVV from 3 to 30 %, and the delay of the svv_high cue; needs no folder

examples:
  edgemon evaluate svv $EDGEMON_DATA --plots plots
  edgemon evaluate svv vitaldb/ --only device --model my-model/svv.tflite
"""

import argparse
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.config import Config, parse_config
from edgemon.config.file import load_config
from edgemon.errors import UserError
from edgemon.lab.svv import agreement, device, excerpts, readings, simulated

_PARTS = ("excerpts", "spoiled", "device", "simulated")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        type=Path,
        nargs="?",
        default=os.environ.get("EDGEMON_DATA"),
        help="a folder of recordings, or one that holds arterial/ (default: $EDGEMON_DATA)",
    )
    parser.add_argument("--only", choices=_PARTS, action="append", help="may be repeated")
    parser.add_argument("--config", type=Path, metavar="FILE", help="the configuration (TOML)")
    parser.add_argument("--model", type=Path, metavar="FILE", help="in place of svv.model")
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help="write the plots here")
    parser.add_argument("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.jobs is not None and args.jobs < 1:
        raise UserError(f"--jobs is {args.jobs}; it must be 1 or more")
    config = load_config(args.config) if args.config else parse_config()
    if args.model:
        config = replace(config, svv=replace(config.svv, model=str(args.model)))
    readings.model_at(config.svv.model)
    for title, text in _sections(args, config):
        print(f"## {title}\n\n{text}\n", flush=True)
    return 0


def _sections(args: argparse.Namespace, config: Config) -> Iterator[tuple[str, str]]:
    parts = set(args.only or _PARTS)
    if parts != {"simulated"}:
        folder = _folder(args.data)
        if not args.only and not (folder / "segments.csv").is_file():
            parts -= {"excerpts", "spoiled"}  # a user's own recordings come without the rule's list
    if parts & {"excerpts", "spoiled"}:
        unseen = excerpts.unseen_excerpts(folder)
    if "excerpts" in parts:
        outcomes = excerpts.replay_excerpts(unseen, config, False, args.jobs)
        _plot(args.plots, "excerpts", "the rule", excerpts.clean_readings(outcomes))
        title = f"Excerpts from {len(unseen)} unseen recordings, against a rule"
        yield title, excerpts.describe_excerpts(outcomes)
    if "spoiled" in parts:
        outcomes = excerpts.replay_excerpts(unseen, config, True, args.jobs)
        yield (
            "Spoiled excerpts, against the rule's clean value",
            excerpts.describe_spoiled(outcomes),
        )
    if "device" in parts:
        found = device.compare_with_devices(folder, config, read_options(args, config), args.jobs)
        _plot(args.plots, "device", "the device", [one for case in found for one in case.edgemon])
        yield "Against a device", device.describe_devices(found)
    if "simulated" in parts:
        taken = simulated.follow_staircase(config, simulated.SEEDS, args.jobs)
        _plot(args.plots, "simulated", "the truth", taken)
        yield "Simulated patients, against the truth", simulated.describe_staircase(taken)
        cues = simulated.describe_cues(config, simulated.SEEDS, args.jobs)
        yield "The svv_high cue, in simulation", cues


def _folder(data: Path | None) -> Path:
    if data is None:
        raise UserError("name the data folder, set EDGEMON_DATA, or use --only simulated")
    return data / "arterial" if (data / "arterial").is_dir() else data


def _plot(folder: Path | None, part: str, reference: str, taken: list[readings.Reading]) -> None:
    if folder:
        published = readings.agreement(taken, "svv")
        agreement.plot_bland_altman(published, reference, folder / f"svv-{part}-bland-altman.png")
        agreement.plot_four_quadrant(published, reference, folder / f"svv-{part}-four-quadrant.png")
