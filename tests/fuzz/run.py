"""Fuzzes one target with atheris: `python -m tests.fuzz.run decoder|reader SECONDS`.

An input that fails is written to tests/fuzz/found/, where it is a test from then on.
"""

import importlib
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["edgemon", "firmware_io"]):
    from tests.fuzz.targets import TARGETS, seeds

    # The reader imports these when it needs them, which would be too late to instrument them.
    for module in ("loading", "table", "edf", "npz"):
        importlib.import_module(f"edgemon.recordings.{module}")

if __name__ == "__main__":
    name, seconds = sys.argv[1:]
    warnings.simplefilter("error", RuntimeWarning)
    corpus = Path("build/fuzz") / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds(name)):
        (corpus / f"seed-{number}").write_bytes(seed)
    found = Path(__file__).parent / "found"
    found.mkdir(exist_ok=True)
    options = [f"-max_total_time={seconds}", "-max_len=6000", "-timeout=20", "-print_final_stats=1"]
    with tempfile.TemporaryDirectory() as folder:
        atheris.Setup(
            [name, str(corpus), f"-artifact_prefix={found}/{name}-", *options],
            lambda data: TARGETS[name](data, Path(folder)),
        )
        atheris.Fuzz()
