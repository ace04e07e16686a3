"""What a table's columns are taken for, and in which unit."""

import pytest

from edgemon.errors import UserError
from edgemon.recordings.names import identify
from edgemon.signals import SIGNALS
from tests.recordings.looks import advice
from tests.recordings.table_texts import column, joined, trends


@pytest.mark.parametrize(
    ("title", "cell", "name", "value"),
    [
        ("HR(ECG)", 70, "hr", 70),
        ("HR(SpO2)", 70, "pr", 70),
        ("Heart rate 1/min", 70, "hr", 70),
        ("Solar8000/ART_MBP", 80, "abp_mean", 80),
        ("SpO₂ %", 97, "spo2", 97),
        ("SpO2", 0.97, "spo2", 97),
        ("EtCO2 (kPa)", 5, "etco2", 37.503),
        ("ETCO2 [vol %]", 5, "etco2", 38),
        ("etco2_kpa", 5, "etco2", 37.503),
        ("EtCO2%", 5, "etco2", 38),
        ("ET_CO2", "5 kPa", "etco2", 37.503),
        ("NIBP Mean in kPa", 10, "nibp_mean", 75.006),
        ("MV (ml/min)", 6000, "mv", 6),
        ("TV", 0.5, "tv", 500),
        ("Temp (°F)", 98.6, "t1", 37),
        ("T (°C)", 36.5, "t1", 36.5),
        ("ART_SBP;ART_DBP", "16;15", "abp_sys", 16),
        ("ART_SBP;ART_DBP;NIBP_SBP", "13;9;120", "abp_sys", 13),
        ("systemicmean", 45, "abp_mean", 45),
        ("Arterial Blood Pressure mean", 45, "abp_mean", 45),
        ("NIMAP", 45, "nibp_mean", 45),
        ("O2 saturation pulseoxymetry", 82, "spo2", 82),
        ("Inspired O2 Fraction", 40, "o2_fi", 40),
        ("Fetal/HR;HR", "140;70", "hr", 70),
        ("RR(CO2)", 12, "rr", 12),
    ],
)
def test_names_and_units(read, title, cell, name, value):
    assert read(column(title, cell, cell)).trends[name].tolist() == [[0, value], [5, value]]


def test_resp_among_waves_is_no_rate(read):
    recording = read(joined("Time [s],RESP,PLETH", *(f"{n / 125},0.4,{n % 9}" for n in range(250))))
    assert (recording.trends, list(recording.waves)) == ({}, ["pleth"])
    assert "columns not read: 'RESP'" in recording.notes[0]


@pytest.mark.parametrize("table", ["t,EtCO2\n0,30\n", "t,name,value\n0,EtCO2,30\n"])
def test_a_file_of_alarm_limits_is_no_recording(read, table):
    with pytest.raises(UserError, match="holds settings"):
        read(table, name="17_low_limit.csv")


@pytest.mark.parametrize(
    ("table", "column", "duration_s", "mmhg"),
    [("Time,MAP\n23:00,80\n25:00,80\n", "Time", 7200, 80), ("t,MAP\n0,12\n5,12\n", "MAP", 5, 90)],
)
def test_a_guess_is_noted_with_the_option_that_corrects_it(read, table, column, duration_s, mmhg):
    (choice,) = [each for each in advice(" ".join(read(table).notes)) if each[0] == column]
    recording = read(table, dict([choice]))
    assert (recording.duration_s, round(recording.trends["nibp_mean"][0, 1])) == (duration_s, mmhg)


def test_a_later_header_keeps_the_units_above_it(read):
    lines = ("t,ART_MBP", "s,kPa", "0,12", "t,ART_MBP,HR", "5,12,70")
    assert read(joined(*lines)).trends["abp_mean"][:, 1].tolist() == [90.007] * 2


def test_marks_for_missing_in_an_unlabelled_line_are_no_pressure(read):
    recording = read(column("IP1_M", 85, -327.67, 999, 86))
    assert recording.trends["abp_mean"].tolist() == [[0, 85], [15, 86]]


def test_no_other_spelling_hides_one_of_edgemon_s_names():
    assert [identify(name).name for name in SIGNALS] == list(SIGNALS)


def test_a_column_map_names_converts_and_skips(read):
    table = joined("Zähler;Kohlendioxid;HR;Puls 2", "0;5;70;80", "1;4;71;81")
    columns = {"zähler": "time:min", "Kohlendioxid": "etco2:%", "HR": "skip", "4": "pr"}
    expected = {"etco2": [[0, 38], [60, 30.4]], "pr": [[0, 80], [60, 81]]}
    assert trends(read(table, columns)) == expected


def test_a_table_without_a_header_is_read_by_number(read):
    assert trends(read("0 70\n5   71\n", {"1": "time", "2": "hr"})) == {"hr": [[0, 70], [5, 71]]}


def test_another_script_needs_its_encoding_only_for_its_names(read):
    table = joined("Время;ЧСС", "0;70", "5;71").encode("cp1251")
    recording = read(table, {"Время": "time", "ЧСС": "hr"}, encoding="cp1251")
    assert trends(recording) == {"hr": [[0, 70], [5, 71]]}


def test_an_unlabelled_pressure_is_placed_by_how_often_it_changes(read):
    assert list(read(column("MAP", *range(60, 100))).trends) == ["abp_mean"]
    assert list(read(column("MAP", *[70] * 36, *[80] * 36, *[75] * 36)).trends) == ["nibp_mean"]
