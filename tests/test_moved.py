import importlib
import subprocess
import sys

import pytest

from edgemon.moved import MOVED


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_name_gives_the_very_same_module(old, new):
    module = importlib.import_module(f"edgemon.{old}")
    assert module is importlib.import_module(f"edgemon.{new}")
    assert module.__name__ == f"edgemon.{new}"


def test_a_moved_package_takes_its_modules_along_in_a_fresh_interpreter():
    program = (
        "import edgemon.lab.simulator.scenario as old, edgemon.simulator as new\n"
        "from edgemon.lab import virtual_monitor\n"
        "from edgemon.outputs.store import Arrival, CaseStore\n"
        "assert old.Scenario is new.Scenario"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_name_that_never_was_is_still_an_import_error():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("edgemon.lab.simulator.nothing")
