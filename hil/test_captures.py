"""Recorded captures, through the cable into the real daemon."""

from collections import defaultdict
from statistics import median_low

import pytest

from hil.rig.cable import Cable
from hil.rig.daemon import RunningDaemon
from hil.rig.player import play, seconds_of
from hil.rig.references import check_reference, differences
from hil.rig.session import assert_published_as_replayed, pulses_of, replayed, run_capture
from tests.support import Subscriber, select, wait_for


def assert_whole_session(name, session, accept):
    check_reference(name, session.replayed, accept)
    assert_published_as_replayed(session)
    assert session.statuses == [b"online", b"offline"]

    expected = pulses_of(select(session.replayed, "cue"))
    assert [pulse.site for pulse in session.pulses] == [pulse.site for pulse in expected]
    # A busy machine can make any pulse too long, but none too short, and not most of one length.
    excess_ms = defaultdict(list)
    for played, meant in zip(session.pulses, expected, strict=True):
        excess_ms[meant.length_ms].append(1000 * played.length_s - meant.length_ms)
    for length_ms, excesses in excess_ms.items():
        assert -20 < min(excesses) <= median_low(excesses) < 150, length_ms

    (case,) = session.daemon.cases()
    assert select(replayed(case), "event") == select(session.replayed, "event")


@pytest.mark.parametrize("name", ["pycollect-db00", "aarhus-1-reencoded"])
def test_a_real_anaesthetic(name, bench, data_dir, tmp_path, broker, accept):
    capture = (data_dir / "captures" / f"{name}.raw").read_bytes()
    assert_whole_session(name, run_capture(bench, tmp_path, broker, capture), accept)


def test_a_simulated_bleed(bench, demo_capture, tmp_path, broker, accept):
    session = run_capture(bench, tmp_path, broker, demo_capture)
    assert_whole_session("simulated-demo", session, accept)
    assert {1, 2} <= {pulse.site for pulse in session.pulses}


@pytest.mark.parametrize("name", ["pycollect-db02", "theatrecapture-AS3Rawoutput1"])
def test_a_capture_with_gaps(name, bench, data_dir, tmp_path, broker, accept):
    capture = (data_dir / "captures" / f"{name}.raw").read_bytes()
    session = run_capture(bench, tmp_path, broker, capture, wait_for_cues=False)
    check_reference(name, session.replayed, accept)
    assert_published_as_replayed(session)
    stored = [m for case in sorted(session.daemon.cases()) for m in replayed(case)]
    assert select(stored, "case") == select(session.replayed, "case")
    assert [e for e in select(stored, "event") if e not in session.replayed] == []


def test_at_its_own_pace_on_the_hosts_clock(bench, demo_capture, tmp_path, broker):
    seconds = seconds_of(demo_capture)[:12]
    with (
        Subscriber(broker.port) as subscriber,
        Cable(bench, tmp_path) as cable,
        RunningDaemon(bench, tmp_path, cable.daemon_port, broker.port) as daemon,
    ):
        wait_for(lambda: subscriber.payloads("status"))
        play(cable, seconds, speed=1)
        wait_for(lambda: len(subscriber.messages("ecg_quality")) == 2)
        daemon.stop()
        wait_for(lambda: b"offline" in subscriber.payloads("status"))
        (case,) = daemon.cases()
        stored = replayed(case)
        for type in ("vitals", "ecg_quality", "svv"):
            expected = select(stored, type)
            assert expected
            assert [
                {key: m[key] for key in expected[0]} for m in subscriber.messages(type)
            ] == expected
        assert daemon.notices.count("WATCHDOG=1") >= 5
        assert daemon.pulses() == []


def test_a_difference_from_the_reference_is_readable():
    reference = ["    10  change hr_up start cued  # Up from 60", "    90  state x start cued"]
    assert (
        differences(
            reference, [reference[0].replace("10", "12").replace("Up", "Rose"), reference[1]]
        )
        == ""
    )
    assert "-    10  change hr_up" in differences(reference, reference[1:])
    assert "+    20  change hr_up" in differences(
        reference, [reference[0].replace("10", "20"), reference[1]]
    )
