"""Each file is written by its format's own library."""

import gzip
from datetime import UTC, date, datetime, time, timedelta

import edfio
import numpy as np
import openpyxl
import pyarrow
import pyarrow.parquet
import pytest
import wfdb

from edgemon.cli import main
from edgemon.errors import UserError
from edgemon.recordings.reader import find_recordings, load_cases, load_recording, open_source
from edgemon.recordings.recording import collect
from edgemon.sources.source import ReadOptions
from tests.dri_bytes import ecg, framed, numerics_frame, record, wave_block
from tests.recordings.looks import events, firsts, said, shown, values

NINE = datetime(2026, 3, 17, 9)
NINE_S = NINE.replace(tzinfo=UTC).timestamp()


def edf_bytes(**signals):
    return edfio.Edf(
        [edfio.EdfSignal(np.array(x, float), 1, label=k) for k, x in signals.items()]
    ).to_bytes()


def test_the_lowest_value_of_an_edf_file_is_a_reading(tmp_path):
    (tmp_path / "a.edf").write_bytes(edf_bytes(SpO2=[98] * 120 + [78] * 120, HR=[64, 65] * 120))
    recording = load_recording(tmp_path / "a.edf")
    assert values(recording) == {"spo2": [98] * 120 + [78] * 120, "hr": [64, 65] * 120}
    assert any((e["kind"], e["signal"]) == ("critical", "spo2") for e in events(recording))


def test_a_dropout_is_the_same_in_every_format(tmp_path, table):
    spo2 = np.array([98.0] * 5 + [np.nan] * 20 + [97.0] * 5)
    expected = shown(table("t,spo2", *(f"{t},{value}" for t, value in enumerate(spo2))))
    assert [t for t, seen in expected if not seen] == list(range(5, 25))
    np.savez(tmp_path / "a.npz", trend_spo2=np.column_stack([np.arange(30), spo2]))
    (tmp_path / "a.edf").write_bytes(edf_bytes(SpO2=np.nan_to_num(spo2)))
    long = table("t,name,value", *(f"{t},SpO2,{value}" for t, value in enumerate(spo2)))
    assert shown(load_recording(tmp_path / "a.npz")) == shown(long) == expected
    from_edf = shown(load_recording(tmp_path / "a.edf"))
    assert [(t, seen.keys()) for t, seen in from_edf] == [(t, seen.keys()) for t, seen in expected]


def test_an_archive_s_temp_is_t1_and_its_unknown_trends_keep_their_names(tmp_path):
    np.savez(tmp_path / "a.npz", trend_temp=[[0, 36.5]], trend_propofol_rate=[[0, 20]], age=61)
    recording = load_recording(tmp_path / "a.npz")
    assert firsts(recording) == {"t1": 36.5, "propofol_rate": 20}
    assert "arrays not read: 'age'" in said(recording)


def test_gzip(tmp_path):
    contents = {
        "a.csv.gz": "Time,Solar8000/HR\n1.37,64\n".encode("utf-16"),
        "b.edf.gz": edf_bytes(HR=[64, 65]),
        "c.raw.gz": numerics_frame(ecg(64)),
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(gzip.compress(content))
    assert [firsts(load_recording(path))["hr"] for path in find_recordings(tmp_path)] == [64] * 3
    whole = gzip.compress(b"t,hr\n" + b"".join(b"%d,70\n" % t for t in range(9999)))
    (tmp_path / "a.csv.gz").write_bytes(whole[:-100])
    with pytest.raises(UserError, match="damaged gzip"):
        load_recording(tmp_path / "a.csv.gz")


def test_a_packed_table_is_refused_once_it_passes_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("edgemon.recordings.table.MAX_BYTES", 50_000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"t,hr\n" + b"0,70\n" * 100_000))
    with pytest.raises(UserError, match="over 300 MB"):
        load_recording(tmp_path / "a.gz")


@pytest.mark.parametrize(
    ("times", "start_s"),
    [
        ([NINE, NINE + timedelta(seconds=5)], NINE_S),
        ([timedelta(0), timedelta(seconds=5)], None),
        ([time(9), time(9, 0, 5)], None),
        ([NINE_S, NINE_S + 5], NINE_S),
    ],
)
def test_parquet_and_xlsx(tmp_path, times, start_s):
    columns = {"Time": times, "HR": [70, None], "TV (L)": [1.125, 1.25], "Remark": ['a "\n', None]}
    pyarrow.parquet.write_table(pyarrow.table(columns | {"Lists": [[1], []]}), tmp_path / "a")
    book = openpyxl.Workbook()
    for row in (["Theatre 3"], [*columns], *zip(*columns.values(), strict=True)):
        book.active.append(row)
    book.save(tmp_path / "b")
    for recording in map(load_recording, (tmp_path / "a", tmp_path / "b")):
        assert (values(recording), recording.duration_s) == ({"hr": [70], "tv": [1125, 1250]}, 5)
        assert recording.start_epoch_s == start_s
        assert "columns not read: 'Remark'" in said(recording)


def test_each_sheet_of_readings_is_a_case_and_the_others_are_said(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title, hr in (("Monday", 70), ("Tuesday", 90)):
        sheet = book.create_sheet(title)
        for row in (["Date", "Time", "HR"], [date(2026, 3, 17), time(9), hr]):
            sheet.append(row)
    book.save(path := tmp_path / "a.xlsx")
    assert [(c.name, c.start_epoch_s, firsts(c)) for c in load_cases(path)] == [
        ("a.xlsx, case Monday", NINE_S, {"hr": 70}),
        ("a.xlsx, case Tuesday", NINE_S, {"hr": 90}),
    ]
    recording = load_recording(path, ReadOptions(case="Tuesday"))
    assert (firsts(recording), said(recording)) == ({"hr": 90}, "sheets not read: 'Sheet'")


def test_a_sheet_that_widens_far_down_or_has_bare_formulas(tmp_path):
    book = openpyxl.Workbook()
    rows = [["t", "HR", "MAP"], *([t, 70, "=60+20"] for t in range(300)), [300, 70, None, "remark"]]
    rows += [["t", "HR", "MAP", "SpO2", "EtCO2"], *([t, 71, None, 98] for t in range(301, 600))]
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    recording = load_recording(tmp_path / "a.xlsx")
    assert values(recording) == {"hr": [70] * 301 + [71] * 299, "spo2": [98] * 299}
    assert "columns not read: 'column 4'" in said(recording)
    assert "formulas have no stored result in 'column 3'" in said(recording)


def test_a_folder_s_workbook_of_labels_is_no_recording(tmp_path):
    for name, rows in (("a", [["t", "HR"], [0, 70]]), ("labels", [["file", "bled"], ["a", 1]])):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / f"{name}.xlsx")
    pyarrow.parquet.write_table(pyarrow.table({"t": [0], "HR": [70]}), tmp_path / "b.parquet")
    assert [path.name for path in find_recordings(tmp_path)] == ["a.xlsx", "b.parquet"]


def test_wfdb_waves_with_their_numerics(tmp_path):
    def write(name, rate_hz, signals):
        labels, units, columns = zip(*signals, strict=True)
        details = {"fmt": ["16"] * len(labels), "base_datetime": NINE, "write_dir": str(tmp_path)}
        wfdb.wrsamp(name, rate_hz, [*units], [*labels], np.column_stack(columns), **details)

    wave = np.sin(np.arange(1250) * 2 * np.pi / 125)
    waves = [("V", "mV", 2 * wave), ("II", "mV", wave), ("ABP", "mmHg", 80 + wave)]
    write("w", 125, [*waves, ("RESP", "pm", wave)])
    write("n", 0.5, [("HR", "bpm", [70, 71, np.nan]), ("NBPMean", "mmHg", [80, 81, 82])])
    assert [path.name for path in find_recordings(tmp_path)] == ["n.hea", "w.hea"]
    recording = load_recording(sorted(tmp_path.iterdir()))
    assert (recording.start_epoch_s, recording.duration_s) == (NINE_S, 10)
    assert firsts(recording) == {"hr": 70, "nibp_mean": 80}
    assert [
        recording.waves[name][25 * k] for name, k in (("ecg", 15), ("abp", 5))
    ] == pytest.approx([1, 81], abs=0.01)
    assert "ecg is read from 'II' in w.hea, not 'V'" in said(recording)
    assert "not read: 'RESP'" in said(recording)
    (tmp_path / "w.dat").unlink()
    with pytest.raises(UserError, match=r"needs w\.dat"):
        load_recording(tmp_path / "w.hea")


@pytest.mark.parametrize(
    ("name", "content"), [("a.parquet", b"PAR1\x15" + bytes(99)), ("a.hea", b"a 2 x\n\xff")]
)
def test_a_damaged_file_of_a_library_s_format_gets_one_line(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(UserError, match="is a damaged"):
        load_recording(tmp_path / name)


def test_a_capture_accounts_for_its_frames_and_waves(tmp_path, caplog):
    waves = framed(record(1, [wave_block(1, [5] * 300), wave_block(2, [5] * 300)]))
    (tmp_path / "a.raw").write_bytes(numerics_frame(ecg(64)) + waves + waves[:-9])
    recording = load_recording(tmp_path / "a.raw")
    counts = {each.label: (each.found, each.read) for each in recording.ledger.accounts}
    assert counts == {"frames": (3, 2), "ecg1": (300, 300), "ecg2": (300, 0)}
    assert "cut short are left out: 1 | waves that are not watched: 'ecg2'" in said(recording)
    caplog.clear()
    assert collect(open_source(tmp_path / "a.raw")).notes == recording.notes
    assert "not watched: 'ecg2'" in caplog.text


def test_a_capture_with_nothing_to_watch_is_an_error(tmp_path, capsys):
    (tmp_path / "a.raw").write_bytes(numerics_frame({}) * 3)
    assert main(["replay", str(tmp_path / "a.raw")]) == 1
    assert "no reading of any signal" in capsys.readouterr().err
