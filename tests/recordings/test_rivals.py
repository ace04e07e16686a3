"""Several things that claim to be one signal, and columns that must not block a file."""

import itertools

import numpy as np
import pytest

from edgemon.errors import UserError
from tests.recordings.looks import advice, firsts, said, values


def in_every_order(table, columns, **options):
    """The recordings of a table whose columns are put in each order."""
    for order in itertools.permutations(columns):
        rows = zip(itertools.count(0, 5), *(columns[label] for label in order), strict=False)
        yield table(",".join(["t", *order]), *(",".join(map(str, row)) for row in rows), **options)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"HR": [0, 0], "ECG HR": [66, 67]}, {"hr": [66, 67]}),
        ({"HR": ["", ""], "ECG HR": [66, 67]}, {"hr": [66, 67]}),
        ({"HR": [0, 0], "Pulse": [66, 67]}, {"pr": [66, 67]}),
        ({"HR": [0, 0], "Pulse": [0, 0]}, {"hr": [0, 0], "pr": [0, 0]}),
        ({"HR": [66, 0], "ECG HR": [66, 67]}, {"hr": [66, 0]}),
        ({"HR": [66, 67], "ART_MBP": [0, 0]}, {"hr": [66, 67]}),
        ({"HR": [0] * 99 + [7], "ECG HR": [66] * 100}, {"hr": [66] * 100}),
        ({"Solar8000/HR": [70, 70], "Bx50/HR": [71, 71]}, {"hr": [71, 71]}),
        ({"etSEV": [2, 2, "", ""], "etDES": ["", "", 6, 6]}, {"agent_et": [2, 2, 6, 6]}),
        ({"Bx50/ETCO2": [4.8], "Bx50/ETCO2_MMHG": [36.5]}, {"etco2": [36.5]}),
        ({"EtCO2": [4.8], "PetCO2": [36.5]}, {"etco2": [36.5]}),
    ],
)
def test_the_column_with_readings_wins_wherever_it_stands(table, columns, expected):
    for recording in in_every_order(table, columns):
        assert values(recording) == expected


@pytest.mark.parametrize("clash", [("5,70", "5,30"), ("5,30", "5,70")])
def test_two_values_at_one_time_are_both_left_out(table, clash):
    recording = table("t,hr", "0,70", *clash, "10,70", "10,70")
    assert recording.trends["hr"].tolist() == [[0, 70], [10, 70]]
    assert "such as 30 and 70 (line 3); both are left out" in said(recording)


def test_the_advice_for_coarse_times_and_for_changed_units_gives_the_right_result(table):
    coarse = ("Time,HR", *(f"09:00:0{n // 2},{70 + n}" for n in range(8)))
    with pytest.raises(UserError, match="skip their column and give --interval"):
        table(*coarse)
    recording = table(*coarse, columns={"Time": "skip"}, interval_s=0.5)
    assert recording.trends["hr"].tolist() == [[n / 2, 70 + n] for n in range(8)]
    with pytest.raises(UserError, match="line 3; repeat the header above it"):
        table("t,etco2", "0,38", "s,%", "5,5")
    assert values(table("t,etco2", "0,38", "t,etco2", "s,%", "5,5")) == {"etco2": [38, 38]}


def test_settings_are_not_taken_for_measurements(table):
    recording = table(
        ",User settings,,Measured,,,Pressure line,,ECG",
        "Time,TV,RR,TV,RR,Exp CO2,Mean,HR,ECG HR",
        ",liters,bpm,ml,bpm,mmHg,mmHg,bpm,bpm",
        "09:00:00,0.5,12,110,5,30,80,65,66",
    )
    assert firsts(recording) == {
        "tv": 110,
        "rr": 5,
        "etco2": 30,
        "abp_pr": 65,
        "hr": 66,
        "abp_mean": 80,
    }


@pytest.mark.parametrize("header", ["t,TV,TV,HR", "t,TV,TV.1,HR"])
def test_without_headings_a_refusal_shows_both_and_favours_neither(table, header):
    lines = (header, "0,500,0,66", "5,500,0,66")
    with pytest.raises(UserError, match=r"columns 2 and 3 .* such as 0 and 500") as refusal:
        table(*lines)
    assert advice(refusal.value) == [("2", "skip"), ("3", "skip")]
    assert values(table(*lines, columns={"2": "skip"}))["tv"] == [0, 0]


def test_a_column_that_nothing_watches_never_blocks_a_file(table):
    recording = table(
        "t,HR,ST2,ST2,Compliance,Pplat,T2,PEEP,SpO2,T1",
        "s,bpm,mm,mm,furlongs,cmH2O,C,cmH2O,Fractional %,Degrees",
        "0,66,0.1,0.3,1,<5,900,5 cmH2O,97,36.4",
        "5,66,0.1,0.1,1,17,901,5 mbar,97,36.4",
        "10,66,0.1,0.1,1,17,902,5,97,36.4",
        "15,66,0.1,0.1,1,17,903,5,97,36.4",
    )
    assert firsts(recording) == {"hr": 66, "st2": 0.1, "pplat": 17, "spo2": 97, "t1": 36.4}
    assert all(words in said(recording) for words in ("st2", "furlongs", "<5", "'T2'", "'PEEP'"))


def test_a_refusal_has_every_cause_and_its_advice_gives_the_right_result(table):
    lines = (
        "Time,HR,EtCO2,Sys,Temp,Mom's SpO2",
        "03/04/2026 10:00:00,70,5,16,n/a 1,97",
        "03/04/2026 10:00:05,71,5,16,36,97",
    )
    with pytest.raises(UserError, match=r"has 4 problems.*--date-order dmy for 3 April") as refusal:
        table(*lines)
    recording = table(*lines, columns=dict(advice(refusal.value)), date_order="dmy")
    assert firsts(recording) == {"hr": 70, "etco2": 37.5, "nibp_sys": 120.01}


def test_faults_in_rows_and_in_columns_come_in_one_refusal(table):
    with pytest.raises(UserError) as refusal:
        table("t,hr,etco2", "0,70,5", "5,70", "10,70,5", ",70,5", "20,70", "25,7O,5")
    for cause in ("line 3 has 2 fields", "(and line 6)", "line 5 has ''", "'7O'", "low for mmHg"):
        assert cause in str(refusal.value)


def capnogram(top, etco2):
    rows = (f"{n / 25},{top * (n % 100 >= 50)},{'' if n % 50 else etco2}" for n in range(500))
    return "t,Bx50/CO2,Bx50/ETCO2_MMHG", *rows


@pytest.mark.parametrize(("top", "etco2", "mmhg"), [(4.8, 36.5, 36.48), (36, 36, 36), (6, 6, 6)])
def test_a_co2_wave_s_unit_follows_from_the_etco2_beside_it(table, top, etco2, mmhg):
    assert np.max(table(*capnogram(top, etco2)).waves["co2"]) == pytest.approx(mmhg)


def test_a_low_co2_wave_with_no_etco2_is_asked_about(table):
    with pytest.raises(UserError, match="low for mmHg") as refusal:
        table(*capnogram(4.8, ""))
    recording = table(*capnogram(4.8, ""), columns=dict(advice(refusal.value)))
    assert np.max(recording.waves["co2"]) == pytest.approx(36, abs=0.01)


def test_a_setting_before_a_slash_is_no_device(table):
    columns = {"Settings/RR": [12], "Measured/RR": [5], "Alarm limit low/SpO2": [90]}
    for recording in in_every_order(table, columns):
        assert values(recording) == {"rr": [5]}
        assert said(recording).startswith("settings are left out")


@pytest.mark.parametrize(
    "names", ["SBP,DBP,MAP", "NIBP_SYS,NIBP_DIA,NIBP_MEAN", "NIBP_SYS,NIBP_DIA,MAP"]
)
def test_the_advice_for_one_part_of_a_pressure_converts_all_three(table, names):
    lines = (f"t,{names}", "0,16,10,12")
    with pytest.raises(UserError, match="low for mmHg") as refusal:
        table(*lines)
    recording = table(*lines, columns=dict(advice(refusal.value)))
    assert firsts(recording) == {"nibp_sys": 120.01, "nibp_dia": 75.01, "nibp_mean": 90.01}


def test_rows_of_names_and_values_are_not_advised_to_drop_their_times(table):
    with pytest.raises(UserError, match="too coarse, export finer ones"):
        table("t,name,value", *(f"{60 * (n // 2)},HR,{70 + n}" for n in range(8)))


@pytest.mark.parametrize(
    ("twice", "sample"), [((80, 200), np.nan), ((200, 80), np.nan), ((80, 80), 80)]
)
def test_two_samples_at_one_time_move_no_other(table, twice, sample):
    rows = [f"{n / 100},{80 + n // 300}" for n in range(400)]
    rows[100:101] = [f"1.0,{value}" for value in twice]
    expected = [80] * 100 + [sample] + [80] * 199 + [81] * 100
    assert np.array_equal(table("t,ART", *rows).waves["abp"], expected, True)
