from pathlib import Path

import pytest

from tests.fuzz.targets import TARGETS, seeds

INPUTS = {f"seed-{number}": seed for number, seed in enumerate(seeds())} | {
    path.name: path.read_bytes() for path in sorted(Path(__file__).parent.glob("found/*"))
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("name", INPUTS)
def test_the_targets_own_assertions_hold_and_nothing_is_raised(target, name, tmp_path):
    TARGETS[target](INPUTS[name], tmp_path)
