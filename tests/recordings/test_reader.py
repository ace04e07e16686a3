import gzip
import io
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgemon.errors import UserError
from edgemon.observations import Flag, Numerics, Wave
from edgemon.recordings import npz
from edgemon.recordings.reader import detect, find_recordings, load_recording
from edgemon.recordings.recording import Recording, collect
from edgemon.recordings.resample import resample
from edgemon.simulator import Scenario, simulate
from edgemon.sources.source import ReadOptions, Source

CASE = Path(__file__).parents[1] / "store" / "fixtures" / "version-1.case"
HR = np.array([[0.0, 70], [2, 71]])


@pytest.fixture(scope="module")
def capture():
    return simulate(Scenario(minutes=1), seed=1, waves=False).capture


def archive(**arrays):
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    return file.getvalue()


def zipped(name):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as members:
        members.writestr(name, "text")
    return file.getvalue()


def read(tmp_path, content, **options):
    (tmp_path / "file").write_bytes(content)
    return load_recording(tmp_path / "file", ReadOptions(**options))


def test_the_content_gives_the_format_whatever_the_name(tmp_path, capture):
    contents = {
        "capture": capture,
        "case": CASE.read_bytes(),
        "npz": archive(trend_hr=HR),
        "table": "t,hr\n0,70\n".encode("utf-16-le"),
    }
    for kind, content in contents.items():
        for name in ("a.csv", "a.raw", "a.npz"):
            (tmp_path / name).write_bytes(content)
            assert detect(tmp_path / name) == kind


@pytest.mark.parametrize("before", [b"\xff\xfe", b"Terminal log\r\n" * 6000], ids=["mark", "log"])
def test_a_capture_that_begins_like_text_is_a_capture(tmp_path, capture, before):
    expected = read(tmp_path, capture).trends["hr"].tolist()
    assert read(tmp_path, before + capture).trends["hr"].tolist() == expected


def test_a_capture_is_opened_without_the_other_readers(tmp_path, capture):
    (tmp_path / "a.raw").write_bytes(capture)
    code = (
        "import sys, pathlib; from edgemon.recordings.reader import open_source; "
        "open_source(pathlib.Path(sys.argv[1])); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path / "a.raw"], text=True)
    assert not {"edfio", "vitaldb", "sqlite3", "edgemon.recordings.table"} & set(loaded.split())


def test_a_stored_case_counts_from_its_own_start():
    recording = load_recording(CASE)
    assert recording.trends["hr"][0, 0] == pytest.approx(104, abs=1)
    assert recording.start_epoch_s + recording.trends["hr"][0, 0] == pytest.approx(1.8e9, abs=0.01)


def test_a_folder_gives_its_recordings_and_not_its_lists(tmp_path):
    for name in ("b.RAW", "c.npz", "._c.npz", "README.md"):
        (tmp_path / name).write_text("x")
    (tmp_path / "a.csv").write_text("t,hr\n0,70\n")
    (tmp_path / "d.tsv").write_text("t\tFrequenz\n0\t70\n")
    (tmp_path / "index.csv").write_text("file,minutes,hr\na.csv,1,70\n")
    (tmp_path / "labels.csv").write_text("file,label\na.csv,clean\n")
    assert [path.name for path in find_recordings(tmp_path)] == ["a.csv", "b.RAW", "c.npz"]
    assert tmp_path / "d.tsv" in find_recordings(tmp_path, ReadOptions({"Frequenz": "hr"}))
    (tmp_path / "cases").mkdir()
    shutil.copy(CASE, tmp_path / "cases")
    assert find_recordings(tmp_path) == [tmp_path / "cases" / CASE.name]


def test_npz_is_put_in_order_and_in_edgemon_units(tmp_path):
    rows = np.array([[4, 72], [0, 70], [2, np.nan]], np.float32)
    content = archive(trend_hr=rows, trend_co=[[0, 5]], wave_awp=np.full(100, 10), fs_awp=50)
    recording = read(tmp_path, content, columns={"trend_co": "etco2:kPa"})
    assert recording.trends["hr"].tolist() == [[0, 70], [4, 72]]
    assert recording.trends["etco2"][0, 1] == pytest.approx(37.5, abs=0.01)
    assert recording.waves["awp"] == pytest.approx([10.197] * 50, abs=1e-3)


REFUSED = {
    "cannot be read as .npz": archive(trend_hr=HR)[:-30],
    "plain numeric arrays": archive(trend_hr=np.array([{}])),
    "no trend_<name> or wave_<name>": zipped("case.csv"),
    "damaged workbook": zipped("xl/workbook.xml"),
    "save the sheet as CSV": zipped("mimetype"),
    "not numbers": archive(trend_hr=[["0", "70"]]),
    "rows of .seconds, value.": archive(trend_hr=np.zeros(9)),
    "save it in Hz as fs_ecg": archive(wave_ecg=np.zeros(9)),
    "no usable rate": archive(wave_ecg=np.zeros(9), fs_ecg=np.nan),
    "1 samples a second": archive(wave_ecg=np.zeros(9), fs_ecg=1),
    "save one row": archive(wave_ecg=np.zeros((9, 2)), fs_ecg=100),
    "more than 14 days": archive(trend_hr=[[0, 70], [1e7, 70]]),
    "count times from": archive(trend_hr=[[1.7e9, 70]]),
    "no reading of any signal": archive(trend_hr=np.zeros((0, 2))),
    "unpack it first": gzip.compress(archive(trend_hr=HR)),
    "damaged EDF": b"0".ljust(184) + b"512".ljust(300),
}


@pytest.mark.parametrize(("message", "content"), REFUSED.items(), ids=REFUSED)
def test_refusals_name_the_cause(tmp_path, message, content):
    with pytest.raises(UserError, match=message):
        read(tmp_path, content)


def test_an_archive_that_unpacks_past_the_limit_is_not_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(npz, "MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(UserError, match="unpacks to more than"):
        read(tmp_path, archive(wave_ecg=np.zeros(10_000), fs_ecg=300))


def test_another_program_s_edf(tmp_path):
    def signal(label, unit, rate_hz, value):
        data = np.full(4 * rate_hz, float(value))
        scale = {"physical_range": (0, 3276.7), "digital_range": (0, 32767)}
        return edfio.EdfSignal(data, rate_hz, label=label, physical_dimension=unit, **scale)

    signals = [signal("ECG V2", "uV", 200, 500), signal("SaO2", "%", 1, 97)]
    recording = read(tmp_path, edfio.Edf([*signals, signal("EEG Fpz", "uV", 100, 1)]).to_bytes())
    assert recording.trends["spo2"].tolist() == [[t, 97] for t in range(4)]
    assert list(recording.waves) == ["ecg"]
    assert recording.waves["ecg"] == pytest.approx([0.5] * 1200, abs=1e-4)


@given(st.sampled_from([25, 62.5, 100, 125, 128, 250, 360, 500]), st.sampled_from([25, 100, 300]))
def test_resampling_keeps_the_shape_and_the_timing(from_hz, to_hz):
    wave = resample(80 + 20 * np.sin(4 * np.pi * np.arange(8 * from_hz) / from_hz), from_hz, to_hz)
    expected = 80 + 20 * np.sin(4 * np.pi * np.arange(8 * to_hz) / to_hz)
    assert len(wave) == len(expected)
    assert np.abs(wave - expected)[to_hz:-to_hz].max() < 0.1


def test_resampling_does_not_fold_mains_hum_into_the_wave():
    assert (
        np.abs(resample(np.sin(2 * np.pi * 60 * np.arange(5000) / 500), 500, 100))[20:-20].max()
        < 0.01
    )


def test_an_odd_rate_does_not_drift():
    ramp = np.arange(1_000_200) / 100.02
    wave = resample(ramp, 100.02, 100)
    assert wave[990_000] == pytest.approx(9900, abs=0.02)


def test_a_recording_plays_as_a_monitor_and_is_collected_again():
    hr = np.column_stack([np.arange(0, 200.0, 2), np.arange(100) + 60])
    hr = hr[(hr[:, 0] < 50) | (hr[:, 0] > 100)]
    spo2 = np.column_stack([np.arange(0, 200.0, 2), np.full(100, 98)])
    cuff = np.array([[10.0, 80], [190, 80]])
    wave = np.arange(20_000, dtype=np.float32)
    again = collect(
        Recording("a", {"hr": hr, "spo2": spo2, "nibp_mean": cuff}, {"abp": wave}).source()
    )
    assert again.trends["nibp_mean"].tolist() == cuff.tolist()
    assert np.array_equal(again.waves["abp"], wave)
    # The last reading before the gap stands for one more record, and no longer.
    assert sorted(set(again.trends["hr"][:, 0]) - set(hr[:, 0])) == [50]


def test_waves_past_the_limit_are_refused_before_they_fill_the_memory():
    seen = [Numerics(0, {"hr": 70}), Wave(1e6, "ecg", np.zeros(300, np.float32))]
    source = Source("long", lambda _: iter(seen))
    assert list(collect(source, waves=False).trends) == ["hr"]
    with pytest.raises(UserError, match="48 hours of waves"):
        collect(source)


def test_a_rate_from_impedance_is_flagged(tmp_path):
    table = b"t,RR(imp),RR(CO2)\n0,20,12\n5,20,\n10,20,12\n15,20,12\n20,20,12\n"
    records = read(tmp_path, table).records()
    found = [(each.values["rr"], Flag.RR_FROM_IMPEDANCE in each.flags) for each in records]
    assert found[:3] == [(12, False), (20, True), (12, False)]
