"""The files of one case make one recording, in whichever order they are named."""

import itertools
from datetime import time

import edfio
import numpy as np
import pytest

from edgemon.errors import UserError
from edgemon.recordings.reader import load_recording, open_source
from edgemon.recordings.recording import collect
from edgemon.sources.source import ReadOptions
from tests.dri_bytes import ecg, framed, numerics_class, record
from tests.recordings.looks import advice, said, values


def in_every_order(*paths):
    return [load_recording(order) for order in itertools.permutations(paths)]


@pytest.mark.parametrize(
    "stamps",
    [
        ("2026-03-17 23:59:50", "2026-03-17 23:59:55", "2026-03-18 00:00:00"),
        ("23:59:50", "23:59:55", "00:00:00"),
        ("00:09:50_000", "00:09:55_000", "00:10:00_000"),
        ("3590", "3595", "3600"),
    ],
)
def test_parts_that_follow_and_overlap_each_other(write, stamps):
    first = write("1.csv", "Time,HR", f"{stamps[0]},70", f"{stamps[1]},71")
    second = write("2.csv", "Time,HR,SpO2", f"{stamps[1]},71,97", f"{stamps[2]},0,98")
    for recording in in_every_order(first, second):
        assert recording.trends["hr"].tolist() == [[0, 70], [5, 71], [10, 0]]
        assert recording.trends["spo2"].tolist() == [[5, 97], [10, 98]]


def test_a_last_part_of_zeros_is_an_arrest_and_no_dead_column(write):
    paths = write("1.csv", "t,HR", "0,70", "5,70"), write("2.csv", "t,HR", "10,0", "15,0")
    assert load_recording(paths).trends["hr"][:, 1].tolist() == [70, 70, 0, 0]


def test_dated_trends_with_waves_that_have_only_a_time_of_day(write):
    trends = write("trends.csv", "Time,HR", "2026-03-17 23:59:58,70", "2026-03-18 00:00:03,71")
    wave = write("DRI_WF_INVP1WaveExport.csv", *["00:00:01,80,"] * 100, *["00:00:02,90,"] * 100)
    for recording in in_every_order(trends, wave):
        assert recording.start_epoch_s == 1_773_791_998
        assert np.array_equal(recording.waves["abp"][::100], [*[np.nan] * 3, 80, 90], True)


def test_a_wave_in_parts_takes_its_unit_from_another_file(write):
    def part(first):
        return write(f"{first}.csv", "t,CO2", *(f"{n / 25},5" for n in range(first, first + 60)))

    track = write("etco2.csv", "Time,Primus/ETCO2", "1.37,38", "3.37,38")
    for recording in in_every_order(part(0), part(50), track):
        assert recording.waves["co2"] == pytest.approx([38] * 110)
        assert recording.trends["etco2"][:, 0].tolist() == [1.37, 3.37]


def test_where_two_parts_of_a_wave_differ_neither_is_read(write):
    def part(first, value):
        return write(
            f"{value}.csv", "t,ART", *(f"{n / 100},{value}" for n in range(first, first + 300))
        )

    for recording in in_every_order(part(0, 80), part(250, 90)):
        assert np.array_equal(recording.waves["abp"], [80] * 250 + [np.nan] * 50 + [90] * 250, True)
        assert [each.read for each in recording.ledger.accounts if each.label == "ART"] == [250] * 2


def test_files_of_different_cases_are_refused(write):
    def case(name, day, hr):
        rows = (f"2026-03-{day} 09:00:{s:02},{hr}" for s in range(0, 50, 5))
        return write(name, "Time,HR", *rows)

    with pytest.raises(UserError, match=r"in a\.csv and b\.csv; give only files of one case"):
        load_recording([case("a.csv", 17, 70), case("b.csv", 17, 90)])
    with pytest.raises(UserError, match=r"in b\.csv, the times start 24\.0 h after"):
        load_recording([case("a.csv", 17, 70), case("b.csv", 18, 70)])
    waves = [write(f"{x}.csv", "t,ART", *(f"{n / 100},{x}" for n in range(500))) for x in (80, 90)]
    with pytest.raises(UserError, match="differs from another abp wave for 5 s"):
        load_recording(waves)


def test_a_fault_in_one_part_is_not_excused_by_the_others(write):
    paths = write("1.csv", "t,HR", "0,70", "5,70"), write("2.csv", "t,HR", "600,<30", "605,28")
    with pytest.raises(UserError, match="'<30' under 'HR'"):
        load_recording(paths)


def test_every_file_s_cause_comes_at_once(write):
    with pytest.raises(UserError, match=r"1\.csv.*known signal.*2\.csv.*no time column"):
        load_recording([write("1.csv", "t,Pump", "0,1"), write("2.csv", "n,hr", "1,70")])


def test_captures_in_parts_are_one_stream_and_join_a_table(tmp_path, write):
    def part(name, *seconds):
        records = (
            record(0, [numerics_class(0, ecg(60 + s))], time_s=1_600_000_000 + s) for s in seconds
        )
        (tmp_path / name).write_bytes(b"".join(map(framed, records)))
        return tmp_path / name

    paths = [part("late.raw", 10, 15), part("early.raw", 0, 5)]
    expected = [[s, 60 + s] for s in (0, 5, 10, 15)]
    assert collect(open_source(paths)).trends["hr"].tolist() == expected
    both = load_recording([*paths, write("bis.csv", "Time,BIS", "1600000005,45")])
    assert (both.trends["hr"].tolist(), both.trends["bis"].tolist()) == (expected, [[5, 45]])
    assert "status bits" in said(both)
    with pytest.raises(UserError, match="not parts of one case"):
        collect(open_source([part("long.raw", 0, 50), paths[0]]))


@pytest.mark.parametrize("first", ["t,TV,TV,HR\n0,500,480,70", "t,SpO2,TV,HR\n0,<40,480,70"])
def test_the_advice_for_one_file_costs_no_other_a_column(write, first):
    paths = write("1.csv", first), write("2.csv", "t,SpO2", "5,78")
    with pytest.raises(UserError) as refusal:
        load_recording(paths)
    recording = load_recording(paths, ReadOptions(dict(advice(refusal.value)[:1])))
    assert (values(recording), recording.notes) == ({"tv": [480], "hr": [70], "spo2": [78]}, [])


@pytest.mark.parametrize(
    "stamp", ["2026-10-25T02:00:00+01:00", "2026-10-25T01:00:00Z", "1792890000"]
)
def test_files_in_different_zones_are_joined_by_the_moment(write, stamp):
    summer = write("1.csv", "Time,HR", "2026-10-25T02:59:55+02:00,70")
    for recording in in_every_order(summer, write("2.csv", "Time,HR", f"{stamp},71")):
        assert recording.trends["hr"].tolist() == [[0, 70], [5, 71]]
        assert recording.start_epoch_s % 86400 == 3 * 3600 - 5


def test_edf_parts_without_a_date_keep_their_times_of_day(tmp_path):
    for minute, spo2 in enumerate((98, 80)):
        signal = edfio.EdfSignal(np.full(60, spo2), 1, label="SpO2", physical_range=(0, 100))
        edfio.Edf([signal], starttime=time(9, minute)).write(tmp_path / f"{minute}.edf")
    for recording in in_every_order(*tmp_path.iterdir()):
        assert recording.trends["spo2"][:, 1].round().tolist() == [98] * 60 + [80] * 60


def test_a_long_gap_in_one_file_keeps_it_level_with_the_others(write):
    hours = range(9, 15)
    whole = write("1.csv", "Time,SpO2", *(f"{hour}:00:00,98" for hour in hours))
    broken = write("2.csv", "Time,HR", "9:00:00,70", "9:00:05,70", "9:00:10,70", "14:00:00,71")
    assert load_recording([whole, broken]).trends["hr"][-1].tolist() == [5 * 3600, 71]


def test_a_clock_without_a_zone_beside_unix_times_is_noted(write):
    paths = write("1.csv", "Time,HR", "1773738000,70"), write("2.csv", "Time,BIS", "09:00:00,45")
    assert "in 2.csv, the clock gives no zone, and is taken as UTC+0" in said(load_recording(paths))
