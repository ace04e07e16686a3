"""Tables as people save them: the same recording as a clean file, or a message with the cause."""

import codecs
import contextlib
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgemon.errors import UserError
from edgemon.observations import Flag
from tests.recordings.table_texts import (
    CLEAN,
    EXPECTED,
    SECONDS,
    START,
    column,
    joined,
    timed,
    trends,
)

HEADER, *ROWS = CLEAN.splitlines()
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


def test_what_stands_past_the_last_name_or_among_zeros_is_noted(read):
    assert "'column 7', 'column 6'" in read(SAME["a dose and a sum past the last name"]).notes[0]
    assert "line 4 is left out: it is full of zero" in read(SAME["zeros inside a row"]).notes[0]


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
