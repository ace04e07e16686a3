"""Each format is read back by a library that did not write it, and by edgemon."""

import csv
import math
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pyedflib
import pytest
from vitaldb import VitalFile

from edgemon.cli import main
from edgemon.config import parse_config
from edgemon.observations import Wave
from edgemon.ratings import MISSED, Rating
from edgemon.recordings.case import Case, Entry, load_case
from edgemon.recordings.export.to_csv import write_csv
from edgemon.recordings.export.to_edf import write_edf
from edgemon.recordings.export.to_vital import write_vital
from edgemon.recordings.reader import load_recording
from edgemon.recordings.recording import Recording, collect
from edgemon.signals import WAVES
from edgemon.simulator import Action, Artefact, Scenario, simulate
from edgemon.sources.source import Source

STORED = Path(__file__).parents[2] / "store" / "fixtures" / "version-1.case"
NOTES = ['=HYPERLINK("x","y")', " @SUM(1)", "-2+3", 'Tränen, "漢字"\nand\x14more', "long " * 400]


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    scenario = Scenario(
        minutes=3,
        actions=(Action("heart_rate", 60, amount=110),),
        artefacts=(Artefact("cautery", at_s=20, for_s=10), Artefact("probe_off", 40, 20)),
    )
    path = tmp_path_factory.mktemp("export") / "case.raw"
    path.write_bytes(simulate(scenario, seed=1).capture)
    return path


@pytest.fixture(scope="module")
def case(capture):
    case = load_case(capture)
    case.recording.waves["abp"][1000:1250] = np.nan
    for t, note in enumerate(NOTES, start=170):
        case.log.append(Entry(t, None, Rating(t, None, MISSED, note=note)))
    return case


def assert_same_waves(read, case, tolerance):
    assert set(case.recording.waves) == set(WAVES)
    for name, wave in case.recording.waves.items():
        np.testing.assert_allclose(read(name)[: len(wave)], wave, atol=tolerance, err_msg=name)


def test_csv(case, tmp_path):
    write_csv(case, tmp_path / "a.csv", tmp_path / "waves")
    table, again = pd.read_csv(tmp_path / "a.csv"), load_recording(tmp_path / "a.csv")
    for name in ("hr", "spo2", "abp_mean", "etco2", "mv"):
        assert table[["t", name]].dropna().values.tolist() == case.recording.trends[name].tolist()
        assert again.trends[name].tolist() == case.recording.trends[name].tolist()
    assert table["spo2"].isna().any()
    assert table["edgemon_cautery"][table["t"].isin([10, 25])].tolist() == [0, 1]
    np.testing.assert_allclose(table["edgemon_hr"], case.results["hr"][:, 1])
    assert pd.Timestamp(table["time"][0]).timestamp() == again.start_epoch_s + table["t"][0]
    assert (again.start_epoch_s, again.notes) == (case.recording.start_epoch_s, [])
    assert_same_waves(lambda n: pd.read_csv(tmp_path / f"waves/{n}.csv").iloc[:, 1], case, 1e-4)
    back = load_recording(tmp_path / "waves/abp.csv").waves["abp"]
    present = np.flatnonzero(np.isfinite(case.recording.waves["abp"]))
    np.testing.assert_allclose(back[present], case.recording.waves["abp"][present], atol=1e-4)


def test_notes_stay_text_in_a_spreadsheet(case, tmp_path):
    write_csv(case, tmp_path / "a.csv")
    events = pd.read_csv(tmp_path / "a.events.csv")
    assert events["note"].dropna().tolist() == [f"'{note}" for note in NOTES[:3]] + NOTES[3:]
    assert "hr_up" in events["code"].tolist()


def test_edf(case, tmp_path):
    write_edf(case, tmp_path / "a.edf")
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as file:
        labels = file.getSignalLabels()

        def read(name):
            at = labels.index(name)
            missing = file.readSignal(at, digital=True) == file.getDigitalMinimum(at)
            return np.where(missing, np.nan, file.readSignal(at))

        assert_same_waves(read, case, 0.0051)
        for name in ("hr", "spo2", "etco2", "mv"):
            rows = case.recording.trends[name]
            np.testing.assert_allclose(read(name)[rows[:, 0].astype(int)], rows[:, 1], atol=1e-6)
        assert np.isnan(read("spo2")[55])
        assert file.getPhysicalDimension(labels.index("abp")) == "mmHg"
        assert pd.Timestamp(file.getStartdatetime()).timestamp() == case.recording.start_epoch_s
        onsets, durations, texts = file.readAnnotations()
    cautery = list(texts).index("Cautery")
    assert (onsets[cautery], durations[cautery]) == pytest.approx((20, 10), abs=5.1)
    said = " ".join(texts)
    assert all(part in said for part in (NOTES[0], '"漢字" and more', "hr_up start"))
    assert said.count("long") == 400

    again = load_recording(tmp_path / "a.edf")
    assert again.trends.keys() == case.recording.trends.keys()
    assert (again.start_epoch_s, again.notes) == (case.recording.start_epoch_s, [])
    assert_same_waves(again.waves.get, case, 0.0051)


def test_vital(case, tmp_path):
    write_vital(case, tmp_path / "a.vital")
    file = VitalFile(str(tmp_path / "a.vital"))
    assert file.dtstart == case.recording.start_epoch_s
    assert_same_waves(lambda n: file.to_numpy(f"edgemon/{n}", 1 / WAVES[n].rate_hz)[:, 0], case, 0)
    again = load_recording(tmp_path / "a.vital")
    for name, rows in case.recording.trends.items():
        found = [(r["dt"] - file.dtstart, r["val"]) for r in file.trks[f"edgemon/{name}"].recs]
        np.testing.assert_allclose(found, rows, rtol=1e-6)
        np.testing.assert_allclose(again.trends[name], rows, atol=1e-4)
    said = [record["val"] for record in file.trks["EVENT"].recs]
    assert all(any(note in text for text in said) for note in NOTES)
    assert_same_waves(again.waves.get, case, 0)


def test_a_stored_case_gives_its_live_events_and_ratings(tmp_path):
    assert main(["export", str(STORED), "--out", str(tmp_path / "new" / "a.csv")]) == 0
    events = pd.read_csv(tmp_path / "new" / "a.events.csv").set_index("text")
    rated = events.loc["Heart rate up from 70 to 105 in 25 s"]
    expected = ["2027-01-15T08:05:20Z", "action_taken", 8, "Gave a bolus"]
    assert rated[["time", "rating", "usefulness", "note"]].tolist() == expected
    assert events.loc["Marked as a missed event", "signal"] == "etco2"
    again = load_recording(tmp_path / "new" / "a.csv").trends["hr"]
    np.testing.assert_allclose(again, load_recording(STORED).trends["hr"], atol=1e-3)


@pytest.mark.parametrize("suffix", [".csv", ".edf", ".vital"])
def test_a_recording_without_a_date_stays_without(tmp_path, suffix):
    np.savez(tmp_path / "a.npz", trend_hr=[[t, 70] for t in range(0, 20, 2)])
    assert main(["export", str(tmp_path / "a.npz"), "--out", str(tmp_path / f"a{suffix}")]) == 0
    again = load_recording(tmp_path / f"a{suffix}")
    assert (again.start_epoch_s, set(again.trends["hr"][:, 1])) == (None, {70})
    assert math.isclose(again.duration_s, 18)


def test_what_decode_writes_reads_back(capture, tmp_path, capsys):
    assert main(["decode", str(capture), "--waves", str(tmp_path)]) == 0
    (tmp_path / "a.csv").write_text(capsys.readouterr().out)
    again, first = load_recording(tmp_path / "a.csv"), load_recording(capture)
    assert (again.start_epoch_s, again.notes) == (first.start_epoch_s, [])
    assert [each.values for each in again.records()] == [each.values for each in first.records()]
    ecg = load_recording(tmp_path / "ecg1.csv").waves["ecg"]
    np.testing.assert_allclose(ecg[-3000:], first.waves["ecg"][-3000:], atol=1e-6)


def test_the_input_is_never_overwritten(tmp_path, capsys):
    for name in ("a.csv", "b.events.csv"):
        (tmp_path / name).write_text("t,hr\n0,70\n")
        assert (
            main(["export", str(tmp_path / name), "--out", str(tmp_path / f"{name[0]}.csv")]) == 1
        )
        assert "is the file being read" in capsys.readouterr().err
        assert (tmp_path / name).read_text() == "t,hr\n0,70\n"


def test_a_failed_write_leaves_the_old_file(case, tmp_path, monkeypatch):
    def full_disk(*arguments):  # once the header is written
        raise OSError(28, "No space left on device")

    (tmp_path / "a.edf").write_bytes(b"old")
    monkeypatch.setattr("edgemon.recordings.export.to_edf._Signal.records", full_disk)
    assert main(["export", str(STORED), "--out", str(tmp_path / "a.edf")]) == 1
    assert [(p.name, p.read_bytes()) for p in tmp_path.iterdir()] == [("a.edf", b"old")]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_text_stays_text_wherever_a_spreadsheet_splits(tmp_path, separator):
    notes = ["a;=1+1", 'a; "@SUM(1)', "a\t-2", "a\r\n+3;=4", "dose;5 mg"]
    log = [Entry(0, None, Rating(0, None, MISSED, note=note)) for note in notes]
    trends = {"hr": np.array([[0.0, 70]]), "x;=1": np.array([[0.0, 1]])}
    case = Case(Recording("a", trends), parse_config(), log=log)
    for path in write_csv(case, tmp_path / "a.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.lstrip('" ').startswith(tuple("=+-@"))]
    assert pd.read_csv(tmp_path / "a.events.csv")["note"].iloc[-1] == "dose;5 mg"


def test_a_long_case_is_exported_without_holding_its_waves(tmp_path):
    second = np.linspace(-1, 1, 300, dtype=np.float32)
    source = Source("long", lambda _: (Wave(t + 1, "ecg", second) for t in range(4 * 3600)))
    tracemalloc.start()
    write_edf(Case(collect(source, spool=tmp_path), parse_config()), tmp_path / "a.edf")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 3600 * second.nbytes / 3
    assert [path.name for path in tmp_path.iterdir()] == ["a.edf"]
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as file:
        np.testing.assert_allclose(file.readSignal(0), np.tile(second, 4 * 3600), atol=1e-4)
