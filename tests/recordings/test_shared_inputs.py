"""Small files in the shapes that people publish, each of which was once refused or misread."""

import csv
import json
import shutil

import numpy as np
import pytest

from edgemon.cli import main
from edgemon.recordings.reader import load_cases, load_recording
from edgemon.sources.source import ReadOptions
from tests.recordings.looks import events, shown

# The lowest value of each signal.
LOWEST = {
    "as3_vet_trend.csv": {"abp_mean": 44, "etco2": 37.24, "rr": 12, "tv": 510, "mv": 6.1},
    "bx50_both_etco2.csv": {"etco2": 36.5},
    "co2_wave_percent.csv": {"etco2": 36.5, "rr": 12},
    "ctime_dates.csv": {"hr": 64},
    "dead_hr_column.csv": {"hr": 66, "pr": 66},
    "draeger_long.csv": {"etco2": 36, "rr": 12, "mv": 5.9},
    "hp_datex.csv": {"nibp_sys": 72, "nibp_dia": 38, "nibp_mean": 48},
    "later_header.csv": {"hr": 28, "spo2": 98},
    "long.csv": {"hr": 70, "etco2": 35.5, "abp_mean": 82.5},
    "probe_dropout.npz": {"spo2": 98, "pr": 70},
    "pycollect_names.csv": {"abp_mean": 44, "etco2": 36.48, "mv": 6, "tv": 500},
    "pycollect_names.edf": {"abp_mean": 44, "mv": 1},
    "queensland_trend.csv": {"hr": 64, "nibp_mean": 82, "agent_et": 1.9, "tv": 480},
    "range_from_data.edf": {"spo2": 78},
    "range_from_data_twin.csv": {"spo2": 78},
    "same_name_unwatched.csv": {"hr": 64},
    "set_and_measured.csv": {"tv": 110, "rr": 5, "mv": 0.6},
    "set_and_measured_tv_only.csv": {"tv": 110},
    "trend.parquet": {"spo2": 80, "abp_mean": 82.5},
    "unit_words.csv": {"spo2": 97, "t1": 36.4},
    "unknown_tracks.vital": {"etco2": 11.4, "rr": 3},
    "vitaldb_no_time.csv": {"hr": 64, "abp_mean": 84},
    "vitaldb_number_track.csv.gz": {"hr": 64},
    "vscapture_mp.csv": {"hr": 64, "spo2": 97.5, "nibp_mean": 84},
}


@pytest.fixture(scope="module")
def inputs(data_dir):
    return data_dir.parent / "inputs"


@pytest.mark.parametrize("name", LOWEST)
def test_each_is_read(inputs, name):
    options = ReadOptions(interval_s=2 if "no_time" in name else None)
    trends = load_recording(inputs / name, options).trends
    lowest = {signal: trends[signal][:, 1].min() for signal in LOWEST[name]}
    assert lowest == pytest.approx(LOWEST[name], abs=0.01)


def test_the_waves_and_the_cases(inputs):
    co2 = load_recording(inputs / "co2_wave_percent.csv").waves["co2"]
    assert co2.max() == pytest.approx(36.48)
    abp = load_recording(inputs / "vitaldb_wave_track.csv").waves["abp"]
    assert (len(abp), np.isfinite(abp).all()) == (3000, True)
    cases = load_cases(inputs / "two_patients_interleaved.csv")
    assert [set(case.trends["hr"][:, 1]) for case in cases] == [{28, 64}, {80}]


def test_what_the_pipeline_makes_of_them(inputs):
    def found(name):
        return [(each["kind"], each["signal"]) for each in events(load_recording(inputs / name))]

    assert ("critical", "spo2") in found("range_from_data.edf")
    assert found("range_from_data.edf") == found("range_from_data_twin.csv")
    assert "abp_mean" in [signal for _, signal in found("as3_vet_trend.csv")]
    assert "critical" not in dict(found("dead_hr_column.csv"))
    dropout = shown(load_recording(inputs / "probe_dropout.npz"))
    assert (len(dropout), sum(not seen for _, seen in dropout)) == (600, 60)


def test_a_damaged_case_and_a_damaged_index(inputs, tmp_path, capsys):
    def cases():
        assert main(["cases", str(store), "--json"]) == 0
        return [(case["events"], case["gaps"]) for case in json.loads(capsys.readouterr().out)]

    store = shutil.copytree(
        inputs.parent / "released/store", tmp_path / "store", copy_function=shutil.copyfile
    )
    (case,) = (store / "cases").iterdir()
    intact = case.read_bytes()
    case.write_bytes((inputs / "hole.case").read_bytes())
    assert cases() == [(4, 1)]
    case.write_bytes(intact)
    (store / "index.sqlite").write_bytes((inputs / "index-one-byte.sqlite").read_bytes())
    assert cases() == [(5, 0)]
    assert main(["export", str(inputs / "hole.case"), "--out", str(tmp_path / "a.csv")]) == 0
    with (tmp_path / "a.events.csv").open() as file:
        assert [row["code"] for row in csv.DictReader(file)].count("store_gap") == 1
