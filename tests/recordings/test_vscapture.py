import numpy as np
import pytest

from edgemon.errors import UserError
from edgemon.recordings.reader import load_recording

LAYOUT_A = (
    "VSCaptureWave v1.005\nDatex AS3 Monitor\n"
    "Date,Time,Heart Rate(/min),Systolic BP(mmHg),Diastolic BP(mmHg),Mean BP(mmHg),SpO2(%),"
    "ETCO2(mmHg),AA ET, AA FI, AA MAC SUM, AA, O2 FI, N2O FI, N2O ET, RR, T1, T2, P1 HR, P1 Sys, "
    "P1 Dia, P1 Mean, P2 HR, P2 Sys, P2 Dia, P2Mean,PPeak, PPlat, TV Exp, TV Insp, Peep, MV Exp, "
    "Compliance, RR,ST II(mm),ST V5(mm),ST aVL(mm),SE, RE, ENTROPY BSR, BIS, BIS BSR, BIS EMG, "
    "BIS SQI\n"
)
VALUES_A = (
    "72,120,70,88,98,35,1.9,2.2,1.01,SEV,50,0,0,12,36.4,-,-,12,6,9,73,118,66,84,"
    "20,17,480,490,5,5.76,40,13,0.1,-,-,45,48,0,-,-,-,-,\n"
)
MINUTE_A = "99,-,-,-,98,35,1.9,2.2,1.01,SEV,50,0,0,12" + ",-" * 18 + ",0" * 10 + ",\n"
LAYOUT_C = "Time,ECG_HR,AA_MAC_SUM,CO2_RR,P3_HR,RR,ECG_RR,NMT_T1,NMT_T1,PPV,MAC_AGE_SUM\n"


def read(tmp_path, text, name="export.csv"):
    (tmp_path / name).write_text(text, "utf-8-sig")
    return load_recording(tmp_path / name)


def test_one_session_gives_the_same_values_as_raw_drc_and_csv(data_dir):
    raw = load_recording(data_dir / "captures/pycollect-db02.raw")
    drc = load_recording(data_dir / "exports/pycollect-db02.drc")
    table = load_recording(data_dir / "exports/pycollect-db02-vscapture.csv")
    assert len(raw.trends["hr"]) == 107
    for other in (drc, table):
        assert other.start_epoch_s == raw.start_epoch_s
        assert other.trends["hr"].tolist() == raw.trends["hr"].tolist()
        for name in ("spo2", "etco2", "rr", "state_entropy"):
            assert other.trends[name] == pytest.approx(raw.trends[name], abs=0.51)


def test_run_together_lines_are_parted_and_false_zeros_dropped(data_dir):
    recording = load_recording(data_dir / "exports/theatrecapture-AS3DataExport.csv")
    text = (data_dir / "exports/theatrecapture-AS3DataExport.csv").read_text()
    assert recording.trends["hr"][:, 1].tolist() == [78] * text.count("07/03/2021")
    assert not {"bis", "state_entropy", "bis_quality"} & recording.trends.keys()
    assert "(line 2) is read as 3 July 2021" in recording.notes[0]


def test_a_file_ruined_by_decimal_commas_is_refused(data_dir):
    with pytest.raises(UserError, match=r"line 2 has 684 fields under 466 names.*decimal commas"):
        load_recording(data_dir / "exports/icudevices-B650-PHDB_data.csv")


def test_layout_a(tmp_path):
    rows = [f"15/05/2016,12:50:56,{VALUES_A}", f"15/05/2016,12:51:00,{MINUTE_A}"]
    recording = read(tmp_path, f"{LAYOUT_A}{''.join(rows)}{LAYOUT_A}15/05/2016,12:51:01,{VALUES_A}")
    assert recording.trends["hr"].tolist() == [[0, 72], [5, 72]]
    expected = {"nibp_sys": 120, "nibp_mean": 88, "co2_rr": 12, "flow_rr": 13, "rr": 12}
    # P1 is a venous line here, so P2 is the arterial one.
    expected |= {"abp_mean": 84, "abp_pr": 73, "mv": 5.76, "tv": 480, "state_entropy": 45}
    assert {name: recording.trends[name][0, 1] for name in expected} == expected


def test_layout_a_follows_the_locale_so_its_dates_can_be_ambiguous(tmp_path):
    with pytest.raises(UserError, match="'3/4/2026' at line 4 is ambiguous"):
        read(tmp_path, f"{LAYOUT_A}3/4/2026,12:32:02 PM,{VALUES_A}")


def test_a_build_with_more_fields_than_names_is_refused(tmp_path):
    with pytest.raises(UserError, match=r"line 4 has 46 fields under 44 names.*shifted"):
        read(tmp_path, f"{LAYOUT_A}15/05/2016,12:50:56,{VALUES_A.replace(',35,', ',35,0,45,')}")


def test_layout_c_has_the_day_first(tmp_path):
    recording = read(tmp_path, f"{LAYOUT_C}02-01-1970 00:00:00,60,0.00,-,-,14,30,95,400,9,110\n")
    assert recording.start_epoch_s == 86400
    values = {name: rows[0, 1] for name, rows in recording.trends.items()}
    expected = {"hr": 60, "mac": 0, "flow_rr": 14, "rr": 14, "impedance_rr": 30, "ppv": 9}
    assert values == expected | {"nmt_t1": 95, "nmt_twitch1": 400}


def test_a_wave_file_takes_its_rate_and_unit_from_its_name(tmp_path):
    blocks = [f"17:06:{s:02},-,\n" + f"17:06:{s:02},-15.4,\n" * 299 for s in (0, 1, 10)]
    wave = read(tmp_path, "".join(blocks), "DRI_WF_ECG1WaveExport.csv").waves["ecg"]
    assert len(wave) == 3300
    assert np.flatnonzero(np.isnan(wave)).tolist() == [0, 300, *range(600, 3001)]
    assert wave[1] == pytest.approx(-1.54)
