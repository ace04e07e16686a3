"""One case over links that split, delay, corrupt and drop bytes, scored for repeatability."""

import numpy as np
import pytest

from edgemon.lab.compare import compare
from edgemon.recordings.recording import Recording
from hil.rig.player import LINKS
from hil.rig.session import assert_published_as_replayed, replayed, run_capture
from tests.support import select

SIGNALS = ("hr", "spo2", "abp_mean", "etco2")


def recording(messages):
    vitals = select(messages, "vitals")
    rows = {name: [[m["t"], m[name]] for m in vitals if m[name] is not None] for name in SIGNALS}
    return Recording("run", {name: np.array(pairs) for name, pairs in rows.items()})


def cued_codes(messages):
    return {event["code"] for event in select(messages, "event", cued=True)}


@pytest.fixture(scope="module")
def undisturbed(demo_capture, tmp_path_factory):
    path = tmp_path_factory.mktemp("links") / "whole.raw"
    path.write_bytes(demo_capture)
    return replayed(path)


@pytest.mark.parametrize("name", ["split", "delay", "corrupt", "drop"])
def test_a_run_repeats(name, bench, demo_capture, undisturbed, tmp_path, broker, record_property):
    link = LINKS[name]
    session = run_capture(bench, tmp_path, broker, demo_capture, link, wait_for_cues=False)
    assert_published_as_replayed(session)

    loses_bytes = bool(link.corrupt_chance or link.drop_chance)
    assert (select(session.received, "health")[-1]["rejected"] > 0) == loses_bytes
    scores = compare([recording(undisturbed), recording(session.received)])
    record_property("repeatability", {signal: scores[signal]["raw"] for signal in SIGNALS})
    for signal in SIGNALS:
        assert scores[signal]["raw"]["rmse"] <= (1.0 if loses_bytes else 0)
        assert scores[signal]["raw"]["mdape"] == 0
    # Damage may cost a cue its moment, but must neither invent one nor hide the heart rate's.
    assert {"hr_up"} <= cued_codes(session.received) <= cued_codes(undisturbed)
