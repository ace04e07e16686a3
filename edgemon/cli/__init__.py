"""The `edgemon` command. Only the chosen command's module is imported, so each starts quickly."""

import argparse
import gc
import importlib
import os
import sys
from collections.abc import Mapping, Sequence
from typing import NoReturn

from edgemon import __version__
from edgemon.errors import UserError

# `evaluate heart-rate` lives in evaluate/heart_rate.py, with `add_arguments(parser)` and
# `run(args) -> int`. The module's docstring is its --help.
COMMANDS = {
    "demo": "see it work, with a virtual monitor and no hardware",
    "run": "run the daemon",
    "doctor": "find out what is wrong with an installation",
    "belt": "run the wireless belt, or learn its patterns",
    "watch": "follow events from the broker in a terminal",
    "board": "serve a page of every room, from the broker",
    "replay": "put a recording through the pipeline",
    "inspect": "show what is read from a recording, and what is left out",
    "decode": "turn a serial capture into CSV",
    "cases": "list the stored cases",
    "report": "write a case as one HTML page",
    "export": "write a case as CSV, EDF+ or .vital",
    "study": "tabulate the ratings of stored events",
    "simulate": "make a simulated case, as a capture or on a port",
    "fit": "fit the simulated patient to recorded cases",
    "compare": "measure the repeatability of recordings",
    "evaluate": "measure a part of the pipeline against a reference",
    "tune": "try many settings on a folder of recordings",
    "train": "train a model",
}
SUBCOMMANDS = {
    "evaluate": {
        "operations": "every buzz of whole cases, and pressure alerts against hindsight",
        "heart-rate": "heart-rate alerts, against hindsight",
        "trends": "the other trends and the critical rules, on simulated cases",
        "cautery": "the cautery detector",
        "arrest": "the loss of the pulse",
        "svv": "stroke volume variation",
        "blood-loss": "the blood-loss score and its three ways to decide",
        "simulator": "the simulated patient, against real recordings",
    },
    "train": {"svv": "the SVV network", "blood-loss": "the blood-loss ensemble"},
}
_FOLDERS = {
    "live": ("demo", "run", "doctor", "belt", "watch", "board"),
    "files": ("replay", "inspect", "decode", "cases", "report", "export", "study"),
    "research": ("simulate", "fit", "compare", "tune"),
}
_EXTRAS = {
    "dtaidistance": "lab",
    "matplotlib": "lab",
    "optuna": "lab",
    "scipy": "lab",
    "vitaldb": "vital",
    "openpyxl": "files",
    "pyarrow": "files",
    "wfdb": "files",
    "tensorflow": "train",
    "keras": "train",
    "amqtt": "demo",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see `{self.prog} --help`\n")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # The arrays here are small: BLAS threads would only cost start-up time, memory and idle CPU.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # At the usual 700, imports and batches of records set off collections that find nothing.
    gc.set_threshold(10_000)
    try:
        parser = _Parser(prog="edgemon", description=sys.modules["edgemon"].__doc__)
        parser.add_argument("--version", action="version", version=f"edgemon {__version__}")
        _add_commands(parser, COMMANDS, words, group="")
        args = parser.parse_args(words or ["--help"])
        status: int = args.run_command(args)
        sys.stdout.flush()
        return status
    except UserError as error:
        return _refuse(str(error))
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        if package not in _EXTRAS:
            raise
        fix = f"run `pip install '.[{_EXTRAS[package]}]'` in edgemon's folder"
        return _refuse(f"this command needs {package}; {fix}")
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python must not flush to it again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _refuse(f"{place}{error.strerror or error}")
    except KeyboardInterrupt:
        return 130


def _add_commands(
    parser: argparse.ArgumentParser, commands: Mapping[str, str], words: list[str], group: str
) -> None:
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    if words and words[0] in commands:
        commands = {words[0]: commands[words[0]]}
    for name, summary in commands.items():
        child = choices.add_parser(
            name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        if words[:1] != [name]:
            continue
        if not group and name in SUBCOMMANDS:
            _add_commands(child, SUBCOMMANDS[name], words[1:], group=name)
            continue
        folder = group or next(each for each, names in _FOLDERS.items() if name in names)
        module = importlib.import_module(f"{__name__}.{folder}.{name.replace('-', '_')}")
        child.description = module.__doc__
        module.add_arguments(child)
        child.set_defaults(run_command=module.run)


def _refuse(reason: str) -> int:
    print("edgemon:", " ".join(reason.splitlines()), file=sys.stderr)
    return 1
