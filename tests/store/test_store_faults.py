import asyncio
import errno
import os
import random
import shutil
import sqlite3
import threading
import time
from contextlib import closing

import pytest

from edgemon.errors import UserError
from edgemon.simulator import simulate
from edgemon.store import backlog, case_file, writer
from edgemon.store.journal import PAGE_BYTES
from edgemon.store.stored_case import read_arrivals, read_messages, read_summary
from hil.rig.player import seconds_of
from tests.store.rig import Theatre, listed, replayed
from tests.support import select, wait_for


@pytest.fixture(autouse=True)
def quick_syncs(monkeypatch):
    monkeypatch.setattr(writer, "SYNC_EVERY_S", 0.02)


def is_stored(theatre):
    """Synced too: a block can be read while its sync, which a test may break, is under way."""
    files = theatre.store._backlog.bytes == 0 and theatre.files()
    return files and list(read_messages(files[-1]))[-1:] == theatre.messages[-1:]


def noise(kilobytes, seed=0):
    return random.Random(seed).randbytes(1000 * kilobytes) + b"\x7e"


def break_disk(patch, number, call):
    real_write = os.pwrite

    def fail(*arguments):
        if call == "pwrite":  # part of it gets through first
            descriptor, data, at = arguments
            real_write(descriptor, data[:20], at)
        raise OSError(number, os.strerror(number))

    patch.setattr(os, call, fail)


@pytest.mark.parametrize(
    ("number", "call"), [(errno.ENOSPC, "pwrite"), (errno.EROFS, "open"), (errno.EIO, "fdatasync")]
)
def test_a_disk_that_fails_and_recovers_loses_nothing(tmp_path, monkeypatch, number, call):
    with Theatre(tmp_path) as theatre:
        theatre.patient(60)
        wait_for(lambda: is_stored(theatre))
        with monkeypatch.context() as patch:
            break_disk(patch, number, call)
            theatre.eventful_patient()
            wait_for(lambda: theatre.faults)
            rating = theatre.store.add_rating(theatre.event("hr_up")["id"], "significant")
            assert rating.result(30) is False
            assert theatre.store.health()["store"] == "down"
            theatre.patient_leaves()
            theatre.patient(60)
        wait_for(lambda: len(theatre.faults) == 2)
        assert theatre.store.health() == {"store": "up", "store_dropped": 0, "store_pruned": 0}
    assert [fault[:2] for fault in theatre.faults] == [
        ("store_failed", True),
        ("store_failed", False),
    ]
    assert os.strerror(number) in theatre.faults[0][2]
    first, second = listed(tmp_path)
    assert (len(first.ratings), first.gaps, second.gaps) == (1, 0, 0)
    stored = [*replayed(first.path), *replayed(second.path)]
    assert stored == theatre.messages


def test_a_long_failure_is_bounded_and_leaves_a_marked_gap(tmp_path, monkeypatch):
    monkeypatch.setattr(backlog, "MAX_BACKLOG_BYTES", 20_000)
    with Theatre(tmp_path) as theatre:
        theatre.patient(10)
        wait_for(lambda: is_stored(theatre))
        with monkeypatch.context() as patch:
            break_disk(patch, errno.ENOSPC, "pwrite")
            theatre.patient(1000)
            wait_for(lambda: theatre.faults)
            with pytest.raises(UserError, match="not kept"):
                theatre.store.add_rating(None, "missed", note="x" * 2000).result(30)
        assert theatre.store.health()["store_dropped"] > 300
        wait_for(lambda: len(theatre.faults) == 2)
        theatre.patient(10)
    (case,) = listed(tmp_path)
    assert case.gaps == 1
    assert select(replayed(case.path), "event", code="store_gap")
    assert list(read_messages(case.path))[-1] == theatre.messages[-1]


def test_a_stalled_disk_holds_up_neither_the_loop_nor_the_exit(tmp_path, monkeypatch):
    stuck, released = threading.Event(), threading.Event()
    monkeypatch.setattr(case_file, "sync_data", lambda _: (stuck.set(), released.wait()))
    monkeypatch.setattr(writer, "STALLED_AFTER_S", 0.0)
    with Theatre(tmp_path) as theatre:
        theatre.patient(10)
        assert stuck.wait(30)
        theatre.eventful_patient()
        rating = theatre.store.add_rating(None, "missed")
        assert theatre.store.health()["store"] == "down"
        assert "does not answer" in theatre.faults[0][2]
        assert rating.result(0) is False
        asyncio.run(theatre.store.stop())
        released.set()
    assert replayed(theatre.files()[0]) == theatre.messages


def test_a_folder_that_is_unusable_at_the_start_is_taken_up_later(tmp_path):
    (tmp_path / "disk").write_text("a file where the folder should be")
    with Theatre(tmp_path / "disk" / "store") as theatre:
        theatre.patient(30)
        wait_for(lambda: theatre.faults)
        assert "Not a directory" in theatre.faults[0][2]
        (tmp_path / "disk").unlink()
        wait_for(lambda: len(theatre.faults) == 2)
    assert replayed(theatre.files()[0]) == theatre.messages


def test_a_store_that_is_deleted_in_mid_case_goes_on(tmp_path):
    with Theatre(tmp_path / "store") as theatre:
        theatre.patient(30)
        wait_for(lambda: is_stored(theatre))
        (tmp_path / "store").rename(tmp_path / "taken")
        theatre.patient(30)
    (case,) = listed(tmp_path / "store")
    assert (case.gaps, case.state) == (1, "stopped")
    assert list(read_messages(case.path))[-1] == theatre.messages[-1]


def test_a_second_daemon_is_refused_and_the_first_is_unharmed(tmp_path):
    with Theatre(tmp_path) as first:
        first.patient(30)
        with pytest.raises(UserError, match="another edgemon is using the store"):
            Theatre(tmp_path).__enter__()
        first.patient(30)
    with Theatre(tmp_path):
        pass
    assert replayed(first.files()[0]) == first.messages


def test_after_a_power_cut_the_case_is_closed_as_cut(tmp_path):
    with Theatre(tmp_path / "live") as theatre:
        theatre.eventful_patient()
        wait_for(lambda: is_stored(theatre))
        (tmp_path / "card").mkdir()
        shutil.copytree(tmp_path / "live" / "cases", tmp_path / "card" / "cases")
    (case,) = listed(tmp_path / "card")
    with case.path.open("r+b") as file:
        file.seek(case.size_bytes)
        file.write(b"\xe5BLK\0\0\0\x40\0\0\0half a block")
    with Theatre(tmp_path / "card", run="run2") as again:
        again.patient(10)
        wait_for(lambda: read_summary(case.path).state == "cut")
    assert [case.state for case in listed(tmp_path / "card")] == ["cut", "stopped"]
    assert replayed(case.path) == theatre.messages
    assert again.faults == []


@pytest.mark.parametrize("damage", [b"", b"not a database" * 500, None])
def test_a_lost_or_damaged_index_is_rebuilt(tmp_path, damage):
    with Theatre(tmp_path) as theatre:
        theatre.eventful_patient()
        theatre.store.add_rating(theatre.event("hr_up")["id"], "artefact", 3)
    before, index = listed(tmp_path), tmp_path / "index.sqlite"
    index.unlink() if damage is None else index.write_bytes(damage)
    assert listed(tmp_path) == before

    def indexed():
        try:
            with closing(sqlite3.connect(f"file:{index}?mode=ro", uri=True)) as db:
                return db.execute("SELECT class FROM ratings").fetchall()
        except sqlite3.DatabaseError:
            return []

    with Theatre(tmp_path) as again:
        assert wait_for(indexed) == [("artefact",)]
    assert (listed(tmp_path), again.faults) == (before, [])


def test_a_newer_index_is_left_alone_and_cases_are_still_written(tmp_path):
    with closing(sqlite3.connect(tmp_path / "index.sqlite")) as db:
        db.execute("PRAGMA user_version = 2")
    before = (tmp_path / "index.sqlite").read_bytes()
    with Theatre(tmp_path) as theatre:
        theatre.patient(10)
        wait_for(lambda: theatre.faults)
    assert "newer format 2; upgrade edgemon" in theatre.faults[0][2]
    assert (tmp_path / "index.sqlite").read_bytes() == before
    assert replayed(listed(tmp_path)[0].path) == theatre.messages


def test_the_oldest_cases_are_pruned_but_never_the_open_one(tmp_path):
    (tmp_path / "cases").mkdir()
    keepsake = tmp_path / "cases" / "interesting.case"
    keepsake.write_bytes(b"somebody's copy")

    def numbers():
        return [int(path.name[:6]) for path in theatre.files() if path != keepsake]

    with Theatre(tmp_path, max_mb=1) as theatre:
        for _ in range(4):
            theatre.patient(10)
            theatre.receive(noise(400))
            theatre.patient_leaves()
        wait_for(lambda: numbers() == [3, 4])
        theatre.patient(10)
        theatre.receive(noise(1500))
        wait_for(lambda: numbers() == [5])
        theatre.patient(10)
    assert (numbers(), theatre.store.health()["store_pruned"]) == ([5], 4)
    assert keepsake.exists()
    assert sum(len(arrival.data) for arrival in read_arrivals(theatre.files()[-1])) > 1_500_000
    with closing(sqlite3.connect(tmp_path / "index.sqlite")) as db:
        assert db.execute("SELECT name FROM cases").fetchall() == [(theatre.files()[-1].stem,)]


def test_a_reader_sees_only_a_clean_beginning_while_the_case_is_written(tmp_path):
    with Theatre(tmp_path) as theatre:
        theatre.patient(5)
        (path,) = wait_for(lambda: is_stored(theatre) and theatre.files())
        for seed in range(40):
            theatre.receive(noise(3, seed))
            theatre.patient(5)
            time.sleep(0.005)
            seen = list(read_messages(path))
            assert seen == theatre.messages[: len(seen)]
            assert read_summary(path).gaps == 0


def test_a_full_load_syncs_within_five_seconds_and_under_seven_megabytes_an_hour(
    tmp_path, monkeypatch
):
    monkeypatch.undo()
    assert writer.SYNC_EVERY_S <= 4.5
    dirty, synced, real_write = set(), [], os.pwrite

    def write(descriptor, data, at):
        dirty.update(range(at // PAGE_BYTES, (at + len(data) - 1) // PAGE_BYTES + 1))
        return real_write(descriptor, data, at)

    monkeypatch.setattr(os, "pwrite", write)
    monkeypatch.setattr(
        case_file, "sync_data", lambda _: (synced.append(len(dirty)), dirty.clear())
    )
    period_s = writer.SYNC_EVERY_S
    monkeypatch.setattr(writer, "SYNC_EVERY_S", 1000)
    seconds = seconds_of(simulate("demo", 1).capture)[:600]
    with Theatre(tmp_path) as theatre:
        for t, data in seconds:
            if t // period_s > theatre.t // period_s:
                theatre.store._writer.hurry()
                wait_for(lambda: theatre.store._backlog.bytes == 0)
            theatre.wait(t - theatre.t)
            theatre.receive(data)
    assert 6 * sum(len(data) for _, data in seconds) > 4.5e6
    assert len(synced) >= 600 / period_s
    assert 6 * sum(synced) * PAGE_BYTES < 7e6
