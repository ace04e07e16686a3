"""The real daemon, killed, cut off from its broker and denied its disk."""

import resource
import time
from pathlib import Path

import pytest

import hil.rig.bench
from edgemon.store.case_index import case_files
from edgemon.store.stored_case import read_arrivals, read_messages, read_summary
from hil.rig.cable import Cable
from hil.rig.daemon import RunningDaemon
from tests.dri_bytes import ecg, framed, numerics_frame, oximeter, record, wave_block
from tests.outputs.mqtt.rig import Network
from tests.store.rig import listed, replayed
from tests.support import Subscriber, refusal, run_edgemon, select, wait_for

BENCH = hil.rig.bench.load_bench(Path(hil.rig.bench.__file__).parents[1] / "benches/virtual.toml")
FAST = {"clock": "records"}


def frames(rates, first=0):
    return b"".join(
        numerics_frame(ecg(hr) | oximeter(98, hr), time_s=1_600_000_000 + 5 * n, number=n)
        for n, hr in enumerate(rates, first)
    )


SWINGS = ([70] * 70 + [110] * 70) * 2


def cases(daemon):
    return case_files(daemon.store / "cases") if (daemon.store / "cases").is_dir() else []


def stored(daemon, type):
    return [m for path in cases(daemon) for m in select(read_messages(path), type)]


def test_no_event_is_lost_to_an_outage_that_spans_a_kill(tmp_path, broker):
    waiting = tmp_path / "store" / "outbox" / "waiting.jsonl"
    with Subscriber(broker.port) as subscriber, Network(broker.port, "cut") as network:
        with (
            Cable(BENCH, tmp_path) as cable,
            RunningDaemon(BENCH, tmp_path, cable.daemon_port, network.port, monitor=FAST) as first,
        ):
            cable.wait_for_request()
            cable.write(frames(SWINGS))
            wait_for(lambda: select(stored(first, "event"), "event", code="broker_lost"))
            wait_for(lambda: len(stored(first, "vitals")) == len(SWINGS))
            wait_for(lambda: "broker_lost" in waiting.read_text())
            assert first.pulses()
            first.kill()
        before_the_kill = stored(first, "event")
        assert {"hr_up", "hr_down"} <= {event["code"] for event in before_the_kill}

        with (
            Cable(BENCH, tmp_path) as cable,
            RunningDaemon(BENCH, tmp_path, cable.daemon_port, network.port, monitor=FAST) as second,
        ):
            cable.wait_for_request()
            cable.write(frames(SWINGS))
            wait_for(lambda: second.log.read_text().count("hr_up start") == 4)
            network.state = "up"
            wait_for(lambda: len(select(subscriber.messages("event"), "event", code="hr_up")) == 4)
            second.kill()
            wait_for(lambda: subscriber.payloads("status") == [b"online", b"offline"])
    received = subscriber.messages("event")
    assert all(
        kept.items() <= got.items()
        for kept, got in zip(before_the_kill, received[: len(before_the_kill)], strict=True)
    )
    runs = list(dict.fromkeys(event["run"] for event in received))
    assert [(event["run"], event["id"]) for event in received] == [
        (run, id + 1) for run in runs for id in range(len(select(received, "event", run=run)))
    ]
    assert len(listed(first.store)) == 1  # the case went on


def test_a_kill_in_mid_stream_keeps_all_but_the_last_seconds(tmp_path):
    sent = []
    with (
        Cable(BENCH, tmp_path) as cable,
        RunningDaemon(BENCH, tmp_path, cable.daemon_port) as daemon,
    ):
        cable.wait_for_request()
        second = run_edgemon("run", "--config", other_port(daemon, tmp_path))
        assert "another edgemon is using the store" in refusal(second)

        def stream():
            data = frames([70], len(sent))
            data += framed(record(1, [wave_block(1, [len(sent)] * 30)], number=len(sent)))
            cable.write(data)
            sent.append(data)
            time.sleep(0.1)
            return len(stored(daemon, "vitals")) > 10

        wait_for(stream)
        daemon.kill()
    (path,) = cases(daemon)
    kept = b"".join(arrival.data for arrival in read_arrivals(path))
    assert b"".join(sent).startswith(kept)
    assert len(kept) >= len(b"".join(sent[:-50]))
    live = [m for m in read_messages(path) if m["type"] != "health"]
    # The kill may fall between some bytes and their messages, which replay then has as well.
    assert all(
        a.items() <= b.items() for a, b in zip(replayed(path)[: len(live)], live, strict=True)
    )


def other_port(daemon, folder):
    text = daemon.config.read_text().replace(str(folder / "port"), str(folder / "no-port"))
    (folder / "second.toml").write_text(text)
    return folder / "second.toml"


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_monitoring_goes_on_while_no_file_can_grow(tmp_path, broker):
    def failures():
        events = select(subscriber.messages("event"), "event", code="store_failed")
        return [event["phase"] for event in events]

    quiet = {"monitor": FAST, "belt": {"mock_log": ""}}
    with (
        Subscriber(broker.port) as subscriber,
        Cable(BENCH, tmp_path) as cable,
        RunningDaemon(BENCH, tmp_path, cable.daemon_port, broker.port, **quiet) as daemon,
    ):
        cable.wait_for_request()
        wait_for(lambda: subscriber.messages("description"))
        _, ceiling = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (1000, ceiling))
        cable.write(frames(SWINGS))
        wait_for(lambda: failures() and len(subscriber.messages("vitals")) == len(SWINGS))
        assert select(subscriber.messages("cue"), "cue", code="hr_up")
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (ceiling, ceiling))
        wait_for(lambda: failures() == ["start", "end"])
        daemon.stop()
    (path,) = cases(daemon)
    assert read_summary(path).gaps == 0
    assert b"".join(arrival.data for arrival in read_arrivals(path)) == frames(SWINGS)
