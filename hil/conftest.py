from pathlib import Path

import pytest

from edgemon.errors import UserError
from edgemon.simulator import simulate
from hil.rig.bench import load_bench


def pytest_addoption(parser):
    default = Path(__file__).parent / "benches" / "virtual.toml"
    parser.addoption("--bench", type=Path, default=default, help="the bench file")
    parser.addoption("--accept", action="store_true", help="write the reference events anew")


@pytest.fixture(scope="session")
def bench(request):
    try:
        return load_bench(request.config.getoption("--bench"))
    except UserError as error:
        pytest.exit(str(error), returncode=2)


@pytest.fixture
def accept(request):
    return request.config.getoption("--accept")


@pytest.fixture(scope="session")
def demo_capture():
    return simulate("demo", seed=1).capture
