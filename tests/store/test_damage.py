"""The case files are the truth: about the index, and about themselves."""

import csv
import json
import random
import shutil
import sqlite3
from contextlib import closing

import edfio
import pytest
from vitaldb import VitalFile

from edgemon.cli import main
from edgemon.store import case_index, writer
from edgemon.store.folder import Folder
from edgemon.store.stored_case import read_summary
from tests.store.rig import Theatre, listed
from tests.support import wait_for


@pytest.fixture(scope="module")
def intact(tmp_path_factory):
    """A store with one case of many blocks, and two marks at one moment."""
    folder = tmp_path_factory.mktemp("intact")
    with Theatre(folder) as theatre:
        for hr, spo2 in [(70, 98)] * 30 + [(105, 76)] * 10:
            theatre.patient(10, hr, spo2)
            theatre.store._writer.hurry()
            wait_for(lambda: theatre.store._backlog.bytes == 0)
        for note in ("first", "second"):
            assert theatre.store.add_rating(None, "missed", note=note, t=100).result(30)
    return folder


@pytest.fixture
def store(intact, tmp_path):
    return shutil.copytree(intact, tmp_path / "store")


def tidy(store):
    """As the daemon does at its start."""
    folder = Folder(store, 10**9)
    folder.open()
    while folder.tidy():
        pass
    folder.close()


def rows(store):
    with closing(sqlite3.connect(store / "index.sqlite")) as db:
        tables = ("cases", "events", "ratings", "pragma_user_version", "pragma_integrity_check")
        return [db.execute(f"SELECT * FROM {table}").fetchall() for table in tables]


def test_two_marks_at_one_moment_are_both_kept(store, capsys):
    assert [rating.note for rating in listed(store)[0].ratings.values()] == ["first", "second"]
    assert len(rows(store)[2]) == 2
    assert main(["study", str(store), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["total"]["missed"] == 2


def test_a_sound_index_is_used_and_left_as_it_is(store, monkeypatch):
    expected, before = listed(store), (store / "index.sqlite").stat().st_ino
    (store / "keeps the inode").hardlink_to(store / "index.sqlite")
    monkeypatch.setattr(case_index, "summarise", None)
    tidy(store)
    assert (listed(store), (store / "index.sqlite").stat().st_ino) == (expected, before)


def test_any_changed_byte_of_the_index_misleads_nobody_and_is_repaired(store):
    index, dice = store / "index.sqlite", random.Random(1)
    cases, expected, sound = listed(store), rows(store), index.read_bytes()
    used = [at for at, byte in enumerate(sound) if byte]
    for at in [18, 19, 47, 60, 63, *dice.sample(range(100), 5), *dice.sample(used, 30)]:
        changed = sound[at] ^ (3 if at == 63 else 1 << dice.randrange(8))
        index.write_bytes(sound[:at] + bytes([changed]) + sound[at + 1 :])
        assert listed(store) == cases, at
        tidy(store)
        assert rows(store) == expected, at


def test_the_index_of_the_first_release_gets_its_seals(store):
    expected = rows(store)
    with closing(sqlite3.connect(store / "index.sqlite")) as db:
        db.execute("DROP TABLE seals")
    assert len(listed(store)) == 1
    tidy(store)
    assert rows(store) == expected
    with closing(sqlite3.connect(store / "index.sqlite")) as db:
        assert db.execute("SELECT count(*) FROM seals").fetchall() == [(1,)]


def test_damage_while_the_daemon_runs_is_found_when_the_case_ends(store, monkeypatch):
    monkeypatch.setattr(writer, "SYNC_EVERY_S", 0.02)

    def rooms():
        try:
            with closing(sqlite3.connect(f"file:{store}/index.sqlite?mode=ro", uri=True)) as db:
                return [room for (room,) in db.execute("SELECT room FROM cases")]
        except sqlite3.Error:
            return []

    with Theatre(store, run="run2") as theatre:
        theatre.patient(10)
        wait_for(lambda: len(rooms()) == 2)
        with closing(sqlite3.connect(store / "index.sqlite")) as db, db:
            db.execute("UPDATE cases SET room = 'elsewhere' WHERE run = 'run1'")
        theatre.patient_leaves()
        wait_for(lambda: rooms() == ["or-1", "or-1"])
    assert theatre.faults == []


@pytest.mark.parametrize("place", ["middle", "end"])
def test_a_damaged_case_says_so_everywhere(store, tmp_path, capsys, caplog, place):
    (path,) = (store / "cases").iterdir()
    data = bytearray(path.read_bytes())
    data[data.index(b"\xe5BLK", len(data) // 2) + 20 if place == "middle" else -6] ^= 1
    path.write_bytes(data)

    def run(*words):
        caplog.clear()
        assert main([str(word) for word in words]) == 0
        printed = capsys.readouterr()
        assert "is damaged" in printed.err + caplog.text
        return printed.out

    assert ", gaps" in run("cases", store)
    run("study", store)
    assert "store_gap" in run("replay", path, "--jsonl")
    for suffix in ("csv", "edf", "vital"):
        run("export", path, "--out", tmp_path / f"a.{suffix}")
    run("report", path, "--out", tmp_path / "a.html")
    with (tmp_path / "a.events.csv").open() as file:
        (gap,) = [row for row in csv.DictReader(file) if row["code"] == "store_gap"]
    assert ("to its end" in gap["text"]) == (place == "end")
    assert "store_gap" in str(edfio.read_edf(tmp_path / "a.edf").annotations)
    assert "store_gap" in str(VitalFile(str(tmp_path / "a.vital")).trks["EVENT"].recs)
    assert "is damaged" in (tmp_path / "a.html").read_text()

    (store / "index.sqlite").unlink()
    tidy(store)
    assert (listed(store)[0].gaps, read_summary(path).gaps) == (1, 1)


@pytest.mark.parametrize("zeroed", [False, True])
def test_a_case_that_is_cut_between_two_blocks_says_so(store, caplog, zeroed):
    (path,) = (store / "cases").iterdir()
    data = path.read_bytes()
    kept = data[: data.index(b"\xe5BLK", len(data) // 2)]
    path.write_bytes(kept.ljust(len(data) * zeroed, b"\0"))
    assert listed(store)[0].gaps == 1
    assert main(["replay", str(path)]) == 0
    assert "is not closed" in caplog.text
    tidy(store)
    assert listed(store)[0].gaps == 1
    assert read_summary(path).gaps == (0 if zeroed else 1)  # it reads only files of a new size
