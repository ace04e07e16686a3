"""A table's times and dates, however they are written."""

from datetime import UTC, datetime, timedelta

import pytest

from edgemon.errors import UserError
from edgemon.signals import VITALS
from tests.recordings.table_texts import EXPECTED, SECONDS, START, joined, timed, trends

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


def test_two_ways_to_write_one_clock_are_no_second_table(read):
    table = joined("t,hr,Timestamp,spo2", "0,70,09:00:00,98", "5,71,09:00:05,97")
    assert list(read(table).trends) == ["hr", "spo2"]


def test_a_capital_t_is_the_time_only_if_nothing_else_is(read):
    assert read(joined("T,Timestamp,HR", "36,09:00:00,70", "37,09:10:00,71")).duration_s == 600
    assert (
        read(
            joined("Date,HR,T", "2026-03-17 09:00:00,70,36", "2026-03-17 09:10:00,71,37")
        ).duration_s
        == 600
    )
    assert read(timed("T", 0, 300)).duration_s == 300


def test_readings_sorted_by_name_stay_on_one_day(read):
    rows = (f"{hour}:00:00,{name},98" for name in ("HR", "SpO2") for hour in range(6, 20))
    found = trends(read(joined("Time,name,value", *rows)))
    assert found["hr"] == found["spo2"] == [[3600 * hour, 98] for hour in range(14)]


def test_seconds_that_happen_to_look_like_a_clock_stay_seconds(read):
    assert read(timed("t", 10000, 10050, 10100, 10150)).duration_s == 150
