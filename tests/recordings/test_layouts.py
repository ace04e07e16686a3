"""Tables as other recorders lay them out. Every value is invented."""

import numpy as np
import pytest

from edgemon.errors import UserError
from edgemon.recordings.names import identify
from edgemon.recordings.reader import load_cases
from edgemon.sources.source import ReadOptions
from tests.recordings.looks import firsts, said, shown, values

NINE_S = 1_773_738_000  # 17 March 2026, 09:00
NAMES = {
    "hr": [
        "NOM_ECG_CARD_BEAT_RATE",
        "MDC_ECG_HEART_RATE",
        "147842",
        "Nom Ecg Card Beat Rate",
        "Intellivue/ECG_HR",
    ],
    "pr": ["NOM_PLETH_PULS_RATE", "PR(SpO2)", "PulseRateOximeter"],
    "spo2": ["NOM_PULS_OXIM_SAT_O2", "Oxygen_saturation_from_pulse_oximetry", "%SpO2"],
    "etco2": ["NOM_AWAY_CO2_ET", "Exp CO2", "EndTidalCO2kPa", "Endtidal_CO2_concentration_mmHg"],
    "abp_mean": ["NOM_PRESS_BLD_ART_MEAN", "NOM_PRESS_BLD_ART_ABP_MEAN", "Arterial_mean_pressure"],
    "nibp_sys": ["NOM_PRESS_BLD_NONINV_SYS", "NIBPsy", "Noninvasive_blood_pressure_systolic"],
    "impedance_rr": ["NOM_RESP_RATE", "ECG IMP-RR", "Intellivue/RR"],
    "ppeak": ["FLOW-VOL PPEAK", "Primus/PIP_MBAR", "Max Inspiratory Pressure (Spiro)"],
    "tv": ["NOM_VOL_AWAY_TIDAL", "Solar8000/VENT_TV", "Tidal_volume"],
    "o2_fi": ["O2_Insp", "inO2", "O2 FI", "Intellivue/O2_INSP_PERC", "NOM_CONC_AWAY_O2_INSP"],
    "co2_fi": ["CO2_Insp", "imCO2", "Primus/INCO2_KPA", "NOM_AWAY_CO2_INSP_MIN"],
    "agent_et": ["AA_Exp", "etISO", "Primus/EXP_SEVO", "NOM_CONC_AWAY_DESFL_ET", "Bx50/AGENT_ET"],
    "mac": ["AA MAC-SUM", "Primus/MAC", "MAC_multiple_derived_from_expiratory_concentrations"],
    "bis": ["BIS/BIS", "NOM_EEG_BISPECTRAL_INDEX"],
    "state_entropy": ["SE", "ENTROPY EEG", "Bx50/ENT_SE"],
    "t1": ["Temp", "Solar8000/BT", "Bx50/BT1", "NOM_TEMP", "Temperature_1"],
    None: ["Set RR", "Primus/SET_FIO2", "Datex-Ohmeda/RR_SPONT", "Datex-Ohmeda/FIO2_ETO2"],
}


def test_other_recorders_names():
    found = {name: [getattr(identify(x), "name", None) for x in NAMES[name]] for name in NAMES}
    assert found == {name: [name] * len(labels) for name, labels in NAMES.items()}


AS3_TREND = (
    "Date,17-3-2026",
    'Version,"6,1"',
    "Patient Name,Nobody",
    "Sampling Rate,5",
    ",,11,13,14,18,62,61,63,70,84,~",
    "Time,,IP1_S,IP1_M,IP1PR,IP2_M,CO2_Insp,CO2_Exp,CO2 RR,AA  LB,Compli,~ECG1",
    ",,mmHg  ,mmHg  ,/min  ,mmHg  ,%     ,%     ,%     ,      ,cmH20 ,10uV  ",
    "09:00:00,,-8.00,-8.00,0.00,8.00,0.10,5.00,7.00,4.00,60.00,300.00",
    "09:00:02,Cannula in",
    "09:00:05,,120.00,88.00,61.00,8.00,0.10,5.00,7.00,4.00,60.00,300.00",
    "09:00:07,Incision,,,,,,,,,,",
    "09:00:10,,118.00,86.00,60.00,8.00,0.10,5.00,7.00,4.00,60.00,300.00",
    "09:00:15,,118.00,86.00,60.00,8.00,0.10,5.00,7.00,4.00,60.00,300.00",
)


def test_an_as3_trend_export_needs_no_option(table):
    recording = table(*AS3_TREND)
    assert recording.start_epoch_s == NINE_S
    assert [t for t, _ in shown(recording)] == [0, 5, 10, 15]
    expected = {"abp_sys": 120, "abp_mean": 88, "abp_pr": 61, "etco2": 38, "rr": 7, "co2_fi": 0.1}
    assert shown(recording)[1][1].items() >= expected.items()
    assert "'Compli'" in said(recording)
    assert "the first at line 9" in said(recording)
    named = table(*AS3_TREND, columns={"IP1_S": "abp_sys"})
    assert values(named)["abp_sys"] == [-8, 120, 118, 118]


def test_a_title_s_date_that_reads_both_ways_blocks_nothing(table):
    lines = ("Date: 3-4-2026", "Time,HR", "09:00:00,70")
    assert table(*lines).start_epoch_s is None
    assert "--date-order" in said(table(*lines))
    assert table(*lines, date_order="dmy").start_epoch_s == NINE_S + 17 * 86400


def test_s5_collect_s_gases_are_in_per_cent(table):
    names = "Time\tHR\tP1mean\tNIBPmean\tEtCO2\tFiCO2\tRR(CO2)\tFeO2"
    recording = table(names, "0\t70\t85\t-32767\t5.00\t0.20\t12\t45", name="a.asc")
    assert firsts(recording).items() >= {"abp_mean": 85, "etco2": 38, "co2_fi": 0.2}.items()
    assert "nibp_mean" not in recording.trends


def test_the_queensland_set_with_alarms_at_the_ends_of_its_rows(table):
    recording = table(
        "Time,Clock,HR,etCO2,imCO2,NBP (Mean),etDES,etSEV,Set RR,Num Technical Alarms,Alarms...",
        "00:10:00_000,9:10,64,38,3.8,82,,1.9,12,0",
        "00:10:01_500,9:10,65,38,3.8,82,,1.9,12,2,SpO2 SENSOR OFF,ECG LEADS OFF",
        "00:10:03_000,9:10,66,38,3.8,82,,1.9,12,0,",
    )
    assert recording.trends["hr"].tolist() == [[0, 64], [1.5, 65], [3, 66]]
    expected = {"hr": 64, "etco2": 38, "co2_fi": 0.5, "nibp_mean": 82, "agent_et": 1.9}
    assert firsts(recording) == expected
    assert "settings are left out: 'Set RR'" in said(recording)


@pytest.mark.parametrize("day", ["Tue Mar 17", "Thu Oct 15", "Sat Aug 15"])
def test_dates_as_ctime_writes_them(table, day):
    recording = table("Time,HR", f"{day} 09:00:00 2026,64", f"{day} 09:00:05 2026,65")
    assert (recording.duration_s, recording.start_epoch_s % 86400) == (5, 9 * 3600)


def test_a_bare_mean_beside_a_systolic_is_a_pressure(table):
    recording = table("Time, HR, Syst, Diast, Mean", "09:00, 60, 120, 80, 93")
    assert firsts(recording) == {"hr": 60, "nibp_sys": 120, "nibp_dia": 80, "nibp_mean": 93}
    assert list(table("t,HR,Mean", "0,60,93").trends) == ["hr"]


@pytest.mark.parametrize("rows", [3, 300])
def test_rows_above_and_below_a_later_header_are_read(table, rows):
    above = [f"{t},28" for t in range(rows)]
    below = ("t,SpO2,ECG_HR,EtCO2", "s,%,/min,kPa", f"{rows},98,64,5")
    recording = table("t (s),HR", *above, *below)
    assert values(recording) == {"hr": [28] * rows + [64], "spo2": [98], "etco2": [37.503]}


def test_a_part_with_nothing_known_and_rows_with_no_header_are_said(table):
    recording = table("0,28", "5,28", "t,Pump", "10,3", "t,HR", "15,64", "t,Pump", "20,28")
    assert recording.trends["hr"].tolist() == [[5, 64]]
    assert "above the header have no names, and are left out: 2" in said(recording)
    assert "columns not read: 'Pump'" in said(recording)


def test_a_later_header_is_never_taken_for_the_first(table):
    recording = table("t,EtCO2", "0,38", "5,38", "t,EtCO2 %", "10,5")
    assert values(recording) == {"etco2": [38, 38, 38]}
    lines = (",HR,SpO2", "09:00:00,70,98", ",SpO2,HR", "09:00:05,97,71")
    assert values(table(*lines)) == {"hr": [70, 71], "spo2": [98, 97]}
    with pytest.raises(UserError, match="the header at line 3 names no time"):
        table("t,HR,SpO2", "0,70,98", "when,SpO2,HR", "5,97,71")


def test_vscapture_s_philips_export_with_a_header_above_every_row(table):
    lines = []
    for second in range(20):
        stamp = f"03-04-2026 09:00:{second:02}"
        lines += ["Time,RelativeTime,SystemLocalTime,NOM_ECG_CARD_BEAT_RATE"]
        lines += [f"{stamp}.000,{second * 8000},{stamp}.300,70"]
        lines += ["Time,RelativeTime,SystemLocalTime,NOM_PULS_OXIM_SAT_O2"]
        lines += [f"{stamp}.500,{second * 8000},{stamp}.800,{8388607 if second == 19 else 97}"]
    recording = table(*lines)
    assert recording.start_epoch_s == NINE_S + 17 * 86400
    assert all(seen == {"hr": 70, "spo2": 97} for _, seen in shown(recording)[1:-1])


LONG = {
    "with a header": ("Time,name,value", "2026-03-17 09:00:{s},{name},{value}"),
    "with other words": ("When;What;How much", "17.03.2026 09:00:{s};{name};{value}"),
    "in another order": ("valuenum,charttime,label", "{value},2026-03-17 09:00:{s},{name}"),
    "backwards": ("value,name,Time", "{value},{name},2026-03-17 09:00:{s}"),
    "Draeger": (None, "17-03-2026 09:00:{s},{name},{value}"),
    "Philips": (None, "17-03-2026 09:00:{s}.000,8000,17-03-2026 09:01:{s}.000,{name},{value}"),
    "a date, a time and a device": (None, "17/03/2026\t09:00:{s}\t{name}\t{value}\t\tbed"),
}
READINGS = {"Heart_rate": 70, "Endtidal_CO2": 36, "Leakage": 5, "Respiratory_rate": 12}


def long_lines(header, row, by_name=False):
    pairs = [(s, name) for s in ("00", "05", "10") for name in READINGS]
    pairs.sort(key=lambda pair: pair[by_name])
    rows = [row.format(s=s, name=name, value=READINGS[name] + int(s)) for s, name in pairs]
    return [header] * bool(header) + rows


@pytest.mark.parametrize("by_name", [False, True])
@pytest.mark.parametrize("layout", LONG)
def test_a_row_for_each_reading(table, layout, by_name):
    recording = table(*long_lines(*LONG[layout], by_name))
    assert shown(recording) == [
        (t, {"hr": 70 + t, "etco2": 36 + t, "rr": 12 + t}) for t in (0, 5, 10)
    ]
    assert recording.start_epoch_s == NINE_S
    assert "names not read: 'Leakage'" in said(recording)


@pytest.mark.parametrize(
    ("layout", "columns"),
    [("with a header", {"value": "hr"}), ("Draeger", {"1": "time", "3": "hr"})],
)
def test_no_option_turns_every_reading_into_a_heart_rate(table, layout, columns):
    recording = table(*long_lines(*LONG[layout]), columns=columns)
    assert values(recording)["hr"] == [70, 75, 80]
    assert "each row names its own signal" in said(recording)


def test_unknown_names_in_rows_are_named_like_columns(table):
    lines = [f"09:00:0{s},{name},{value}" for s in (0, 5) for name, value in (("A", 70), ("B", 9))]
    with pytest.raises(UserError, match="if one of 'A', 'B' is such a signal"):
        table(*lines)
    assert values(table(*lines, columns={"A": "hr"})) == {"hr": [70, 70]}


def test_units_by_the_row_and_by_the_recorder(table):
    recording = table(
        "t,signal,value,unit",
        "0,EtCO2,5,kPa",
        "5,EtCO2,36,mmHg",
        "0,Peak_inspiratory_pressure,20,",
        "0,Mode,PCV,",
    )
    assert values(recording) == {"etco2": [37.503, 36], "ppeak": [20.394]}


def test_a_clock_that_is_set_back_among_rows_of_readings_runs_on(table):
    stamps = ("02:59:50", "02:59:55", "02:00:00", "02:00:05")
    rows = [f"{t},{name},{70 + n}" for n, t in enumerate(stamps) for name in ("HR", "PR")]
    assert table(*rows).trends["pr"].tolist() == [[0, 70], [5, 71], [10, 72], [15, 73]]


def test_draeger_s_settings_are_not_taken_for_its_measurements(table):
    with pytest.raises(UserError, match="settings, not measurements"):
        table("Time,Respiratory_rate", "09:00:00,12", name="DrgVentDeviceSettingsDataExport.csv")


@pytest.mark.parametrize(("step_s", "rows", "blank"), [(0.002, 5000, ""), (0.016, 625, "NA")])
def test_a_vitaldb_wave_track_has_three_times(table, step_s, rows, blank):
    times = [0, step_s, *[blank] * (rows - 3), (rows - 1) * step_s]
    ramp = ["" if 4 <= n * step_s < 5 else f"{50 + n * step_s:.4f}" for n in range(rows)]
    wave = table("Time,SNUADC/ART", *map("{},{}".format, times, ramp)).waves["abp"]
    assert len(wave) == 1000
    assert np.isnan(wave[400:499]).all()
    assert wave[[100, 900]] == pytest.approx([51, 59], abs=0.01)


def test_waves_with_a_time_once_a_second(table):
    stamps = [f"09:00:{n // 300:02}" if n % 300 == 0 else "" for n in range(1500)]
    recording = table("Date,17-3-2026", ",,~ECG1", ",,10uV", *(f"{t},,50" for t in stamps))
    assert (recording.start_epoch_s, recording.waves["ecg"].tolist()) == (NINE_S, [0.5] * 1500)


@pytest.mark.parametrize(
    ("name", "row", "wave", "value"),
    [
        ("NOM_PRESS_BLD_ART_ABPWaveExport.csv", "{0},1,{0},80,", "abp", 80),
        ("Airway_pressureDrgWaveExport.csv", "{0},1,10,Inspiration", "awp", 10.197),
    ],
)
def test_vscapture_s_philips_and_draeger_waves(table, name, row, wave, value):
    lines = [row.format(f"17-03-2026 09:00:{n // 125:02}") for n in range(1250)]
    recording = table(*lines, name=name)
    assert recording.duration_s == 10
    assert recording.waves[wave] == pytest.approx(value, abs=0.001)


def test_a_table_with_no_time_needs_the_interval_and_counts_its_blank_rows(table):
    lines = ("Solar8000/HR,Solar8000/PLETH_SPO2", "64,98", ",", "nan,", "66,97")
    with pytest.raises(UserError, match=r"no time column.*--interval SECONDS"):
        table(*lines)
    assert table(*lines, interval_s=2).trends["hr"].tolist() == [[0, 64], [6, 66]]
    assert table("HR", "64", "", '""', "66", interval_s=1).trends["hr"][:, 0].tolist() == [0, 3]
    assert table("64", "66", interval_s=5, columns={"1": "hr"}).duration_s == 5
    assert len(table("SNUADC/ART", *["80"] * 500, interval_s=1 / 500).waves["abp"]) == 100
    assert "--interval is not used" in said(table("t,hr", "0,64", "5,66", interval_s=2))


MANY = {
    "interleaved": ["7,0,64", "8,0,80", "7,5,28", "8,5,81"],
    "one after the other": ["7,0,64", "7,5,28", "8,0,80", "8,5,81"],
    "named in the first row": ["7,0,64", ",5,28", "8,0,80", ",5,81"],
}


@pytest.mark.parametrize("rows", MANY.values(), ids=MANY)
def test_a_table_of_many_cases_is_split(table, write, rows):
    cases = load_cases(write("many.csv", "caseid,t,HR", *rows))
    assert [(case.name, values(case)) for case in cases] == [
        ("many.csv, case 7", {"hr": [64, 28]}),
        ("many.csv, case 8", {"hr": [80, 81]}),
    ]
    with pytest.raises(UserError, match=r"holds 2 cases \('7', '8'\); choose one with --case"):
        table("caseid,t,HR", *rows)
    assert values(table("caseid,t,HR", *rows, case="8")) == {"hr": [80, 81]}
    with pytest.raises(UserError, match="no case '9', only '7', '8'"):
        table("caseid,t,HR", *rows, case="9")


def test_cases_under_an_unknown_name_are_refused_until_it_is_given(write):
    rows = [f"{bed},{t},HR,{60 + 20 * bed}" for t in range(0, 50, 5) for bed in (0, 1)]
    path = write("many.csv", "Bed,t,name,value", *rows)
    with pytest.raises(UserError, match=r"several patients.*NAME=case"):
        load_cases(path)
    assert [firsts(case) for case in load_cases(path, ReadOptions({"Bed": "case"}))] == [
        {"hr": 60},
        {"hr": 80},
    ]
    with pytest.raises(UserError, match="has no column of cases"):
        load_cases(write("one.csv", "t,hr", "0,70"), ReadOptions(case="1"))
