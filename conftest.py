"""Fixtures that tests/ and hil/ share."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from edgemon.apps.broker import LoopbackBroker, find_mosquitto

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The real recordings. CI must have them."""
    default = Path(__file__).parent.parent / "shared" / "data"
    path = Path(os.environ.get("EDGEMON_DATA", default)).resolve()
    if not path.is_dir():
        reason = "no real recordings; point EDGEMON_DATA at them"
        (pytest.fail if os.environ.get("EDGEMON_REQUIRE_DATA") else pytest.skip)(reason)
    return path


@pytest.fixture
def broker(tmp_path_factory):
    """A running mosquitto on 127.0.0.1, at `broker.port`."""
    assert find_mosquitto(), "mosquitto is not installed; `make test` installs it"
    with LoopbackBroker(tmp_path_factory.mktemp("broker")) as running:
        yield running
