"""Nothing that a release offered has gone. These need only the repository."""

import ast
from pathlib import Path

import pytest

from edgemon.config import parse_config
from edgemon.observations import Numerics, Silence
from edgemon.pipeline import Models, Pipeline
from tests.released.interface import ROOT, describe, facts_of

SNAPSHOTS = sorted(Path(__file__).parent.glob("[0-9]*.txt"))
# All but a change's, which is its signal's name and its direction.
CODES = """
belt_battery_low belt_failed belt_lost blood_loss blood_loss_model_failed broker_lost
capnogram_lost co2_unusable gate_shut hr_high hr_lost hr_low hypotension hypoxaemia line_lost
link_lost no_pulse numerics_lost outbox_failed output_failed probe_off severe_hypotension spo2_low
stage_failed store_failed store_gap svv_high svv_model_failed waves_lost web_failed
"""
WELL = {"hr": 70, "pr": 70, "spo2": 98, "etco2": 36, "rr": 12, "mv": 6, "tv": 500}
WELL |= {"abp_sys": 120, "abp_dia": 65, "abp_mean": 85}


@pytest.fixture(scope="module")
def offered():
    return facts_of(describe())


@pytest.mark.parametrize("snapshot", SNAPSHOTS, ids=lambda path: path.stem)
def test_all_that_was_offered_still_is(snapshot, offered):
    gone = sorted(facts_of(snapshot.read_text().splitlines()) - offered)
    assert not gone, "\n".join(map(": ".join, gone))


def test_the_first_snapshot_covers_each_kind_of_promise():
    kinds = {line.split()[0].rstrip(":") for line in SNAPSHOTS[0].read_text().splitlines()}
    assert kinds == {"command", "keys", "topic", "message", "route", "module", "class", "call"}


def test_every_event_code_is_still_in_the_daemon():
    tools = ("lab", "cli", "apps", "simulator", "recordings")
    words = {
        node.value
        for path in (ROOT / "edgemon").rglob("*.py")
        if path.relative_to(ROOT).parts[1] not in tools
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant)
    }
    assert set(CODES.split()) - words == set()


@pytest.mark.parametrize(
    ("kind", "code", "values"),
    [
        ("change", "hr_up", {"hr": 105, "pr": 105}),
        ("change", "hr_down", {"hr": 48, "pr": 48}),
        ("change", "spo2_down", {"spo2": 92}),
        ("change", "etco2_up", {"etco2": 50}),
        ("change", "rr_up", {"rr": 22}),
        ("change", "mv_down", {"mv": 3.5, "tv": 290}),
        ("change", "abp_mean_up", {"abp_sys": 160, "abp_dia": 90, "abp_mean": 115}),
        ("state", "hypoxaemia", {"spo2": 88}),
        ("state", "hypotension", {"abp_sys": 85, "abp_dia": 48, "abp_mean": 60}),
        ("critical", "spo2_low", {"spo2": 75}),
        ("critical", "severe_hypotension", {"abp_sys": 58, "abp_dia": 30, "abp_mean": 40}),
        ("critical", "hr_low", {"hr": 28, "pr": 28}),
        ("critical", "hr_high", {"hr": 190, "pr": 190}),
        ("technical", "link_lost", None),
    ],
)
def test_the_same_trouble_has_the_same_kind_and_code(kind, code, values):
    before = [Numerics(t, WELL) for t in range(0, 900, 5)]
    after = [Numerics(t, WELL | values) if values else Silence(t) for t in range(900, 1200, 5)]
    messages = Pipeline(parse_config(), Models()).run([*before, *after])
    assert (kind, code) in {(m["kind"], m["code"]) for m in messages if m["type"] == "event"}
