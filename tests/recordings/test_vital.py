"""Files here are written by vitaldb, with the track names and units of the VitalDB data set."""

import gzip

import numpy as np
import pytest
from vitaldb import VitalFile

from edgemon.errors import UserError
from edgemon.recordings.reader import load_recording
from edgemon.sources.source import ReadOptions

START_S = 1_700_000_000.0


def write(path, trends=(), waves=(), packed=False):
    file = VitalFile()
    file.dtstart, file.dtend, file.dgmt = START_S, START_S + 60, -540
    for label, unit, value in trends:
        file.add_track(label, [{"dt": START_S + t, "val": value} for t in range(0, 60, 2)], 0, unit)
    for label, unit, rate_hz, blocks in waves:
        records = [{"dt": START_S + t, "val": samples} for t, samples in blocks]
        track = file.add_track(label, records, rate_hz, unit)
        if blocks[0][1].dtype == np.int16:
            track.fmt, track.gain, track.offset = 5, 0.25, -10.0
    file.to_vital(str(path), packed=packed)
    return path


def test_vitaldb_tracks_get_edgemon_names_and_units(tmp_path):
    trends = [
        ("CardioQ/HR", "/min", 99),
        ("Solar8000/HR", "/min", 71),
        ("Solar8000/PLETH_HR", "", 72),
        ("Solar8000/PLETH_SPO2", "", 98),
        ("EV1000/ART_MBP", "mmHg", 60),
        ("Solar8000/ART_MBP", "mmHg", 81),
        ("Solar8000/NIBP_SBP", "mmHg", 118),
        ("Solar8000/RR", "/min", 30),
        ("Primus/RR_CO2", "/min", 12),
        ("Primus/ETCO2", "mmHg", 35),
        ("Primus/MV", "L", 5.5),
        ("Primus/PEEP_MBAR", "mbar", 5),
        ("EV1000/SVV", "%", 11),
        ("EV1000/SV", "ml/beat", 70),
        ("Orchestra/PPF20_RATE", "mL/h", 20),
    ]
    recording = load_recording(write(tmp_path / "case.bin", trends))
    values = {name: rows[0, 1] for name, rows in recording.trends.items()}
    expected = {"hr": 71, "pr": 72, "spo2": 98, "abp_mean": 81, "nibp_sys": 118, "rr": 12}
    expected |= {"impedance_rr": 30, "co2_rr": 12, "etco2": 35, "mv": 5.5, "peep": 5.099}
    assert values == expected | {"svv": 11, "sv": 70}
    assert recording.trends["hr"][:, 0].tolist() == list(range(0, 60, 2))
    assert recording.start_epoch_s == START_S + 9 * 3600


@pytest.mark.parametrize("packed", [False, True])
def test_an_integer_wave_is_scaled_and_keeps_its_gap(tmp_path, packed):
    second = np.full(500, 400, np.int16)
    blocks = [(t, second) for t in (*range(10), *range(20, 30))]
    path = write(tmp_path / "a.vital", [], [("SNUADC/ART", "mmHg", 500, blocks)], packed)
    wave = load_recording(path).waves["abp"]
    assert len(wave) == 3000
    assert wave[:980] == pytest.approx(90, abs=1e-3)
    assert np.isnan(wave[1000:2000]).all()
    assert wave[2020:] == pytest.approx(90, abs=1e-3)


def test_jitter_in_the_stamps_leaves_no_gap(tmp_path):
    blocks = [(t + 0.05 * (t % 2), np.ones(100, np.float32)) for t in range(20)]
    path = write(tmp_path / "a.vital", [], [("Bx50/PLETH", "", 100, blocks)])
    assert load_recording(path).waves["pleth"].tolist() == [1] * 2000


def test_an_unknown_track_is_named_and_can_be_mapped(tmp_path):
    path = write(tmp_path / "a.vital", [("Lab/Kohlendioxid", "kPa", 5)])
    with pytest.raises(UserError, match=r"Lab/Kohlendioxid.*--column"):
        load_recording(path)
    recording = load_recording(path, ReadOptions({"Lab/Kohlendioxid": "etco2"}))
    assert recording.trends["etco2"][0, 1] == pytest.approx(37.5, abs=0.01)


def test_a_file_cut_short_is_read_up_to_the_cut(tmp_path):
    noise = np.random.default_rng(1).normal(size=(60, 500)).astype(np.float32)
    path = write(tmp_path / "a.vital", [], [("SNUADC/ECG_II", "mV", 500, list(enumerate(noise)))])
    path.write_bytes(path.read_bytes()[:60_000])
    recording = load_recording(path)
    assert 20 < recording.duration_s < 40
    assert "cut short" in recording.notes[0]


def test_a_damaged_file_is_refused_and_prints_nothing(tmp_path, capsys):
    path = tmp_path / "a.vital"
    path.write_bytes(gzip.compress(b"VITA\3\0\0\0\x1b\0\0"))
    with pytest.raises(UserError, match="damaged"):
        load_recording(path)
    assert capsys.readouterr().out == ""
