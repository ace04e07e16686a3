"""Tables as people save them: the same recording as a clean file, or a message with the cause."""

import codecs
import contextlib
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgemon.errors import UserError
from edgemon.observations import Flag
from edgemon.recordings.names import identify
from edgemon.recordings.reader import load_recording
from edgemon.signals import SIGNALS, VITALS
from edgemon.sources.source import ReadOptions
from tests.recordings.looks import advice

START = datetime(2026, 3, 14, 23, 59, 50, tzinfo=UTC)
SECONDS = [0, 5, 10, 15, 20]
CLEAN = """Time,HR,SpO2,Temp (°C),Remark
2026-03-14 23:59:50,70,98,36.5,
2026-03-14 23:59:55,71,,36.25,Hautschnitt über Nabel
2026-03-15 00:00:00,72,97,36.5,
2026-03-15 00:00:05,73,97,36.5,
2026-03-15 00:00:10,74,96,37,
"""
HEADER, *ROWS = CLEAN.splitlines()
EXPECTED = {
    "hr": [[0, 70], [5, 71], [10, 72], [15, 73], [20, 74]],
    "spo2": [[0, 98], [10, 97], [15, 97], [20, 96]],
    "t1": [[0, 36.5], [5, 36.25], [10, 36.5], [15, 36.5], [20, 37]],
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def read(content, columns=None, name="table.dat", **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_recording(folder / name, ReadOptions(columns or {}, **options))

    return read


def joined(*lines):
    return "\n".join(lines) + "\n"


def trends(recording):
    return {name: rows.tolist() for name, rows in recording.trends.items()}


def column(title, *cells):
    return joined(f"t;{title}", *(f"{5 * row};{cell}" for row, cell in enumerate(cells)))


def timed(title, *stamps):
    return joined(f"{title};hr", *(f"{stamp};{70 + row}" for row, stamp in enumerate(stamps)))


SAME = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be")
    },
    **{encoding: CLEAN.encode(encoding) for encoding in ("cp1252", "cp850", "mac-roman")},
    "marked big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "japanese": CLEAN.replace("über", "表能ソ").encode("cp932"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "zeros after a power cut": CLEAN + "\0" * 4096,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": joined(*(f"| {line.replace(',', ' | ')} |" for line in (HEADER, "-,-,-,-,-", *ROWS))),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("36.5", '"36,5"').replace("36.25", '"36,25"'),
    "all quoted": joined(*('"' + line.replace(",", '","') + '"' for line in (HEADER, *ROWS))),
    "spaces": CLEAN.replace(",", " , "),
    "trailing separator": joined(HEADER, *(f"{row}," for row in ROWS)),
    "titles": joined('Theatre 3, "time and HR', "Date,14 March 2026", "", "sep=,") + CLEAN,
    "commented header": f"# {CLEAN}",
    "units row": joined("Time,HR,SpO2,Temp,Remark", "hh:mm:ss,[1/min],%,°C,", *ROWS),
    "joined files": joined("Export 1.0", HEADER, *ROWS[:2], "\ufeffExport 1.0", HEADER, *ROWS[2:]),
    "blank rows": joined(HEADER, "", *ROWS[:2], ",,,,", "   ", *ROWS[2:], ""),
    "total row": CLEAN + "Mean,72,97,36.55,\n",
    "torn last row": CLEAN + "2026-03-15 00:00:15,7",
    "a dose and a sum past the last name": joined(
        f"{HEADER},,", f"{ROWS[0]},,72", f"{ROWS[1]},50,mg", *(f"{row},," for row in ROWS[2:])
    ),
    "zeros inside a row": joined(
        HEADER, *ROWS[:2], ROWS[2][:21] + "\0" * 99 + "25,9,9,", *ROWS[2:]
    ),
    "newest first": joined(HEADER, *ROWS[::-1]),
    "two rows swapped": joined(HEADER, ROWS[0], ROWS[2], ROWS[1], *ROWS[3:]),
    "a remark of two lines": CLEAN.replace("Hautschnitt über Nabel", '"Incision,\n""deep"""'),
    "a name of two lines": CLEAN.replace("Temp (°C)", '"Temp\n(°C)"'),
    "units in cells": CLEAN.replace(",98,", ",98%,").replace(",70,", ",70 bpm,"),
    "numbers as text": CLEAN.replace(",70,", ',="70",').replace(",71,", ",'71,"),
    **{
        f"missing as {mark}": CLEAN.replace(",71,,", f",71,{mark},")
        for mark in ("-", "---", "NaN", "#N/A", "null", "Probe off", "0", "-1", "999", "-32767")
    },
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_same_as_a_clean_file(read, content):
    recording = read(content)
    assert trends(recording) == EXPECTED
    assert recording.start_epoch_s == START.timestamp()


DATED = {
    **{
        form: lambda at, form=form: at.strftime(form)
        for form in (
            *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.000+09:00", "%Y/%m/%d %H:%M:%S"),
            *("%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M:%S %p", "%d.%m.%Y %H.%M.%S"),
            *("%d-%b-%Y %H:%M:%S", "%B %d, %Y %I:%M:%S\u202f%p", "%a %b %d %H:%M:%S %Y"),
            *("%d. März %Y %H:%M:%S", "%Y%m%d%H%M%S", "%H:%M:%S %d/%m/%Y"),
        )
    },
    "epoch": lambda at: f"{at.timestamp():.0f}",
    "epoch ms": lambda at: f"{at.timestamp() * 1000:.0f}",
    "epoch ns": lambda at: f"{at.timestamp():.0f}000000000",
    "serial": lambda at: f"{at.timestamp() / 86400 + 25569:.6f}".replace(".", ","),
    "bare midnight": lambda at: f"{at:%d/%m/%Y %H:%M:%S}".removesuffix(" 00:00:00"),
}


@pytest.mark.parametrize("spell", DATED.values(), ids=DATED)
def test_dates_in_any_spelling(read, spell):
    recording = read(timed("Timestamp", *(spell(START + timedelta(seconds=s)) for s in SECONDS)))
    assert trends(recording) == {"hr": EXPECTED["hr"]}
    assert recording.start_epoch_s == START.timestamp()


@pytest.mark.parametrize(
    ("title", "stamps"),
    [
        ("Time", "23:59:50 23:59:55 00:00:00 00:00:05 00:00:10"),
        ("Time", "11:59:50AM 11:59:55AM 12:00:00PM 12:00:05PM 12:00:10PM"),
        ("Time", "11:59:50p.m. 11:59:55p.m. 12:00:00a.m. 12:00:05a.m. 12:00:10a.m."),
        ("Time", "59:50.0 59:55.0 00:00.0 00:05.0 00:10.0"),
        ("Time", "59:50 59:55 1:00:00 1:00:05 1:00:10"),
        ("Time", "135950 135955 140000 140005 140010"),
        ("Time", "0.5 0.500058 0.500116 0.500174 0.500231"),
        ("Time (mm:ss)", "0:00 0:05 0:10 0:15 0:20"),
        ("Time", "990 995 1,000 1,005 1,010"),
        ("Time", "990 995 1.000 1.005 1.010"),
        ("t", "0E+00 5E+00 1E+01 1.5E+01 2E+01"),
        ("Time", "8.59.50 8.59.55 9.00.00 9.00.05 9.00.10"),
        ("t", "100 105 110 115 120"),
        ("time_ms", "0 5000 10000 15000 20000"),
        ("Time [min]", "0 0,083 0,167 0,25 0,333"),
        ("Minutes", "0 0.0833 0.1667 0.25 0.3333"),
        ("Wann", "08:00:00 08:00:05 08:00:10 08:00:15 08:00:20"),
        ("Date;Time", "14.3.26;23:59:50 ;23:59:55 ;00:00:00 ;00:00:05 ;00:00:10"),
        ("Date;Time", "46095;23:59:50 46095;23:59:55 46096;0:00:00 46096;0:00:05 46096;0:00:10"),
    ],
)
def test_times_in_any_spelling(read, title, stamps):
    assert trends(read(timed(title, *stamps.split()))) == {"hr": EXPECTED["hr"]}


def test_edgemon_s_own_table_survives_a_spreadsheet(read):
    rows = (f"{t};03/04/2026 10:00;70{';' * len(VITALS)}" for t in (0, 5, 10, 15))
    table = joined(";".join(("t", "time", "hr", *VITALS)), *rows)
    recording = read(table)
    assert (recording.duration_s, recording.start_epoch_s) == (15, None)
    assert "--date-order" in recording.notes[0]
    expected = datetime(2026, 4, 3, 10, tzinfo=UTC).timestamp()
    assert read(table, date_order="dmy").start_epoch_s == expected


def test_zones_carry_a_table_over_the_end_of_summer_time(read):
    recording = read(timed("Time", "2026-10-25T02:59:55+02:00", "2026-10-25T02:00:00+01:00"))
    assert (recording.trends["hr"][:, 0].tolist(), recording.notes) == ([0, 5], [])


def test_a_clock_set_back_runs_on_and_says_so(read):
    recording = read(timed("Time", "02:59:50", "02:59:55", "02:00:00", "02:00:05", "02:00:10"))
    assert trends(recording) == {"hr": EXPECTED["hr"]}
    assert "line 4 the time goes back by 3595 s" in recording.notes[0]


@pytest.mark.parametrize(("order", "month"), [("dmy", 4), ("mdy", 3)])
def test_an_ambiguous_date_needs_the_order(read, order, month):
    table = timed("Time", "03/04/2026 10:00:00", "03/04/2026 10:00:05")
    with pytest.raises(UserError, match=r"'03/04/2026 10:00:00' at line 2 is ambiguous.*--date-o"):
        read(table)
    assert datetime.fromtimestamp(read(table, date_order=order).start_epoch_s, UTC).month == month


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


@pytest.mark.parametrize(("end", "expected"), [("9", [98]), ("9\n", [98, 9]), ("0", [98, 0])])
def test_a_last_number_that_has_lost_a_digit_is_left_out(read, end, expected):
    recording = read(f"t,hr\n0,98\n5,{end}")
    assert recording.trends["hr"][:, 1].tolist() == expected
    assert recording.notes == ["line 3 is cut short, and is left out"] * (len(expected) == 1)


def test_a_torn_number_is_known_by_the_last_one_of_its_signal(read):
    sparse = read("t,hr,NIBP_Mean\n0,70,85\n5,70,\n10,70,8")
    long = read("t,name,value\n0,SpO2,98\n0,RR,12\n5,SpO2,9")
    assert (len(sparse.trends["nibp_mean"]), len(long.trends["spo2"])) == (1, 1)
    assert read("t,name,value\n0,RR,12\n0,SpO2,98\n5,RR,12").notes == []


def test_two_ways_to_write_one_clock_are_no_second_table(read):
    table = joined("t,hr,Timestamp,spo2", "0,70,09:00:00,98", "5,71,09:00:05,97")
    assert list(read(table).trends) == ["hr", "spo2"]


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


def test_what_stands_past_the_last_name_or_among_zeros_is_noted(read):
    assert "'column 7', 'column 6'" in read(SAME["a dose and a sum past the last name"]).notes[0]
    assert "line 4 is left out: it is full of zero" in read(SAME["zeros inside a row"]).notes[0]


def test_a_capital_t_is_the_time_only_if_nothing_else_is(read):
    assert read(joined("T,Timestamp,HR", "36,09:00:00,70", "37,09:10:00,71")).duration_s == 600
    assert (
        read(
            joined("Date,HR,T", "2026-03-17 09:00:00,70,36", "2026-03-17 09:10:00,71,37")
        ).duration_s
        == 600
    )
    assert read(timed("T", 0, 300)).duration_s == 300


def test_a_later_header_keeps_the_units_above_it(read):
    lines = ("t,ART_MBP", "s,kPa", "0,12", "t,ART_MBP,HR", "5,12,70")
    assert read(joined(*lines)).trends["abp_mean"][:, 1].tolist() == [90.007] * 2


def test_marks_for_missing_in_an_unlabelled_line_are_no_pressure(read):
    recording = read(column("IP1_M", 85, -327.67, 999, 86))
    assert recording.trends["abp_mean"].tolist() == [[0, 85], [15, 86]]


def test_readings_sorted_by_name_stay_on_one_day(read):
    rows = (f"{hour}:00:00,{name},98" for name in ("HR", "SpO2") for hour in range(6, 20))
    found = trends(read(joined("Time,name,value", *rows)))
    assert found["hr"] == found["spo2"] == [[3600 * hour, 98] for hour in range(14)]


def test_no_other_spelling_hides_one_of_edgemon_s_names():
    assert [identify(name).name for name in SIGNALS] == list(SIGNALS)


def test_seconds_that_happen_to_look_like_a_clock_stay_seconds(read):
    assert read(timed("t", 10000, 10050, 10100, 10150)).duration_s == 150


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


def test_whatever_is_assumed_or_left_out_is_said(read, caplog):
    read(joined("Time,HR,RR (ms),SpO2,Cuff?", "0,70,857,0.97,1", "5,-1,857,off,2", "End"))
    for words in (
        "'RR (ms)' is left out",
        "'Time' gives no unit, and is read as seconds",
        "'SpO2' gives no unit, and by its values is read as fraction",
        "such as -1 (line 3)",
        "such as 'off' (line 3)",
        "the first at line 4",
        "columns not read: 'Cuff?'",
    ):
        assert words in caplog.text


def test_an_unlabelled_pressure_is_placed_by_how_often_it_changes(read):
    assert list(read(column("MAP", *range(60, 100))).trends) == ["abp_mean"]
    assert list(read(column("MAP", *[70] * 36, *[80] * 36, *[75] * 36)).trends) == ["nibp_mean"]


def test_a_blank_is_missing_but_a_slower_column_is_held(read):
    lines = [f"{t},{'' if t == 4 else 70},{'' if t % 5 else 98}" for t in range(11)]
    records = list(read(joined("t,hr,spo2", *lines)).records())
    assert [record.t for record in records if "hr" not in record.values] == [4]
    assert all(record.values["spo2"] == 98 for record in records)


def test_a_repeated_cuff_result_is_new_once(read):
    records = read(column("NIBP_Mean", "", 80, 80, 80, 70, 70)).records()
    assert [record.t for record in records if Flag.CUFF_NEW in record.flags] == [5, 20]


def test_a_wave_column_keeps_its_rate_and_its_gap(read):
    times = [n / 250 for n in range(2500) if not 1000 <= n < 1500]
    table = joined("t,ECG (uV)", *(f"{t:.3f},{1000 * np.sin(2 * np.pi * t):.1f}" for t in times))
    wave, expected = read(table).waves["ecg"], np.sin(2 * np.pi * np.arange(3000) / 300)
    assert np.isnan(wave[1200:1800]).all()
    for part in (slice(20, 1180), slice(1820, 2980)):
        assert wave[part] == pytest.approx(expected[part], abs=0.005)


REFUSED = [
    (CLEAN.replace("36.25", "36,25"), "line 3 has 6 fields under 5 names"),
    (joined("t,hr,mv", "0,70,5,5"), "line 2 has 4 fields under 3 names.*decimal commas"),
    (joined("t,spo2,hr,,", "0,98,62,,", *["5,62,12,98,62"] * 3), "5 fields under 3 names.*shifted"),
    (joined("Time,hr,Time 2,spo2", "0,70,0,98", "10,70,60,97"), "columns 1 and 3 have different"),
    (joined("t,hr,t,spo2", "0,70,0,98", "10,70,60,97"), "columns 1 and 3 have different times"),
    (column("ART_SBP;ART_DBP", "16;10", "17;10"), "low for mmHg.*ART_SBP=abp_sys:kPa"),
    (joined("t,mv,hr", "0,5,70", "5,5,5,", "10,5,70"), "line 3 has 4 fields"),
    (CLEAN.replace(",72,97,", ",97,"), "line 4 has 4 fields under 5 names.*shifted"),
    (joined("t,etco2", "s,mmHg", "0,35", "s,kPa", "5,4.6"), "units change at line 4"),
    (column("etco2", "35 mmHg", "5 kPa"), "unit of 'etco2' changes at line 3"),
    (CLEAN.replace("Haut", '"Haut'), "quotation mark at line 3"),
    (CLEAN.replace("2026-03-15 00:00:00", ""), "line 4 has '' where 'Time' should give a time"),
    (CLEAN.replace("03-15 00:00:05", "02-30 00:00:05"), "line 5 has .* not a time"),
    (CLEAN.replace(",72,", ",7 2,"), "line 4 has '7 2' under 'HR', which is not a number"),
    (column("hr", "1.2.3"), "line 2 .* not a number"),
    (column("hr", 800, 810, 820, 830), "cannot be hr.* 800 .line 2."),
    (column("EtCO2", 4.8, 5.0), "low for mmHg.*EtCO2=etco2:kPa"),
    (column("HR;HR", "70;80"), "columns 2 and 3 are both 'HR'"),
    (column("Wasser", 1), "no column of a known signal: line 1 has t, Wasser"),
    (joined("n,hr", "1,70"), "no time column"),
    (HEADER, "no rows of data"),
    (timed("Time", "13/04/2026 10:00:00", "04/14/2026 10:00:00"), "line 2 has its day first"),
    (timed("Time", *["14/03/2026 10:00"] * 3, *["14/03/2026 10:01"] * 3), "lost their seconds"),
    (timed("Date", "2026-03-14", "2026-03-15"), "no times of day"),
    (timed("Time", "0:00", "0:05"), "'0:00' at line 2 is ambiguous"),
    (timed("Time", 0, 5000, 10000), "no unit, and rises by 5000"),
    (timed("Time", 0, 0.083, 0.167), "no unit, and rises by 0.08"),
    (timed("t", 0, 5, 10, 15, 20, 0, 5), "at line 7 the time goes back by 20 s"),
    (timed("time_h", 0, 1000), "more than 14 days"),
    ("Dear reader,\nthere is no time for this.\n", "has no|neither"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[each[1] for each in REFUSED])
def test_what_cannot_be_read_safely_is_refused_with_the_cause(read, content, message):
    with pytest.raises(UserError, match=message):
        read(content)


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr("edgemon.recordings.table.rows.MAX_ROWS", 2000)
    with pytest.raises(UserError, match="more than 2,000 rows"):
        read(timed("t", *range(5000)))


@given(
    st.lists(st.one_of(st.none(), st.integers(300, 300_000)), min_size=2, max_size=20),
    st.sampled_from([";", "\t", "|"]),
    st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0"), (".", "'")]),
)
def test_numbers_in_any_locale(read, hundredths, separator, marks):
    spelling = str.maketrans({".": marks[0], ",": marks[1]})
    cells = ["" if n is None else f"{n / 100:,.2f}".translate(spelling) for n in [500, *hundredths]]
    volumes = read(column("TV (mL)", *cells).replace(";", separator)).trends["tv"]
    assert volumes[:, 1].tolist() == [n / 100 for n in [500, *hundredths] if n is not None]


PIECES = [*',;\t"\n-.:/ 0159e\0', "1e999", "Time", "ecg", "24:00", "PM", "Mar", "²", "9" * 30]
SEEDS = [CLEAN, timed("Time", *SECONDS), timed("Date;Time", "1/2/03;4:05", "1/2/03;4:06")]
SEEDS.append(joined("t,ecg,hr", *(f"0.0{n},1,70" for n in range(8))))


@settings(max_examples=200)
@given(
    st.sampled_from(SEEDS),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)), max_size=4),
)
def test_any_damage_gives_a_sound_recording_or_a_message(read, text, edits):
    for share, length, piece in edits:
        at = int(share * len(text))
        text = text[:at] + piece + text[at + length :]
    with contextlib.suppress(UserError):
        recording = read(text, date_order="dmy")
        for rows in recording.trends.values():
            assert np.isfinite(rows).all()
            assert (np.diff(rows[:, 0], prepend=0) >= 0).all()
        datetime.fromtimestamp(recording.start_epoch_s or 0, UTC)
