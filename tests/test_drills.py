"""The shared drills: scripted anaesthetics that have no code in common with the simulator."""

import importlib
import sys
import tomllib
import zlib

import pytest

from edgemon.config import parse_config
from edgemon.pipeline import Models
from edgemon.recordings.reader import open_source
from edgemon.recordings.replay import replay

_MODULES = ("dri", "patient", "monitor", "scenarios", "run")


@pytest.fixture(scope="module")
def drills(data_dir):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(data_dir.parent / "drills")
        patch.setattr(sys, "dont_write_bytecode", True)
        modules = {name: importlib.import_module(name) for name in _MODULES}
    yield modules
    for name in _MODULES:
        del sys.modules[name]


def failures(drills, crises, seed, folder):
    """What each drill that failed says, and how many there were."""
    found, count = {}, 0
    for name, script in drills["scenarios"].SCENARIOS.items():
        case, expectations = script()
        if crises != any(isinstance(e, drills["patient"].Told) for e in expectations):
            continue
        frames = drills["monitor"].Monitor(case, zlib.crc32(name.encode()) + seed).frames()
        path = folder / "drill.case"
        path.write_bytes(drills["monitor"].stored_case(frames, case.presses))
        config = parse_config(tomllib.loads(case.config))
        buzzes = drills["run"].buzzes_in(list(replay(open_source(path), config, Models())))
        count += 1
        if failed := [text for holds, text in (e.judge(buzzes) for e in expectations) if not holds]:
            found[name] = failed
    return found, count


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_every_crisis_is_felt_in_time(drills, seed, tmp_path):
    found, count = failures(drills, True, seed, tmp_path)
    assert count and not found


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_nine_in_ten_stretches_of_ordinary_work_are_quiet(drills, seed, tmp_path):
    found, count = failures(drills, False, seed, tmp_path)
    assert count and len(found) <= count / 10, found
