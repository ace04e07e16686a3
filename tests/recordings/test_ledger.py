"""Each row, column, track and sample is read, or accounted for in a note.

The tests count for themselves what they put into a file, and never ask the reader what it found.
"""

import random
from collections import Counter, defaultdict

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgemon.errors import UserError
from edgemon.recordings import assemble
from edgemon.recordings.ledger import Aside, Ledger, Unbalanced
from edgemon.recordings.reader import load_recording
from tests.recordings.looks import said

# By label: the signal, and the range of its sound values.
COLUMNS = {
    "HR": ("hr", 40, 180),
    "SpO2": ("spo2", 60, 100),
    "ART_MBP": ("abp_mean", 30, 130),
    "BIS": ("bis", 10, 98),
    "ST_II": ("st_ii", 1, 9),
    "Pump": (None, 1, 9),
}
IMPOSSIBLE = -32767


def draw_cells(dice):
    """(time, label, cell), with blanks, marks, words, repeats and up to two clashes."""
    labels = ["HR", *dice.sample(sorted(COLUMNS.keys() - {"HR"}), dice.randint(1, 5))]
    cells = []
    for t in range(0, 5 * dice.randint(8, 30), 5):
        for label in labels:
            sound = dice.randint(*COLUMNS[label][1:])
            odd = dice.choice([None, IMPOSSIBLE, "off"])
            cells.append((t, label, odd if t > 10 and dice.random() < 0.2 else sound))
    for t, label, cell in dice.sample(cells[3 * len(labels) :], 4)[:2]:
        cells.append((t, label, cell + 1 if cell in range(1, 90) else cell))
    return sorted(cells + dice.sample(cells, 3), key=lambda cell: cell[0])


def as_long(cells, dice):
    rows = [f"{t},{label},{'' if cell is None else cell}" for t, label, cell in cells]
    dice.shuffle(rows)
    return [["time_s,name,value", *rows]]


def as_wide(cells, dice):
    """In up to three files, each under headers that come and go, with text among the rows."""
    rows = []
    for t, label, cell in cells:
        row = next((row for at, row in rows[-4:] if at == t and label not in row), None)
        if row is None:
            rows.append((t, row := {}))
        row[label] = "" if cell is None else str(cell)
    files, header = [["Theatre 3"]], None
    for t, row in rows:
        if header and len(files) < 3 and dice.random() < 0.05:
            files, header = [*files, []], None
        if not header or not row.keys() <= set(header) or dice.random() < 0.1:
            header = dice.sample(sorted({*row, "HR"}), len({*row, "HR"}))
            files[-1].append(",".join(["time_s", *header]))
        files[-1].append(",".join([str(t), *(row.get(label, "") for label in header)]))
        if dice.random() < 0.05:
            files[-1].append(dice.choice(["", "Incision", "# a remark"]))
    dice.shuffle(files)
    return files


def write_tables(folder, files):
    paths = [folder / f"{number}.csv" for number in range(len(files))]
    for path, lines in zip(paths, files, strict=True):
        path.write_text("\n".join(lines) + "\n")
    return paths


def expected_trends(cells):
    sound = defaultdict(set)
    for t, label, cell in cells:
        if isinstance(cell, int) and cell != IMPOSSIBLE and COLUMNS[label][0]:
            sound[COLUMNS[label][0], t].add(cell)
    trends = defaultdict(list)
    for (name, t), found in sorted(sound.items()):
        trends[name] += [[t, *found]] if len(found) == 1 else []
    return trends


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("ledger")


@settings(max_examples=120)
@given(st.integers(0, 2**32), st.sampled_from([as_long, as_wide]))
def test_every_cell_and_row_of_any_table_is_read_or_in_a_note(folder, seed, layout):
    dice = random.Random(seed)
    cells = draw_cells(dice)
    files = layout(cells, dice)
    recording = load_recording(write_tables(folder, files))
    expected = expected_trends(cells)
    assert {name: rows.tolist() for name, rows in recording.trends.items()} == expected

    written = Counter(label for _, label, cell in cells if cell is not None)
    accounts = recording.ledger.accounts
    for label, count in written.items():
        own = [each for each in accounts if each.label == label]
        name = COLUMNS[label][0]
        if name is None:
            assert f"not read: {label!r}" in said(recording)
            continue
        left_out = sum((each.left_out for each in own), Counter())
        assert sum(each.read for each in own) == len(expected[name])
        assert len(expected[name]) + left_out.total() == count
        if left_out.keys() - {Aside.REPEATED}:
            assert repr(label) in said(recording) or f"{name} has two" in said(recording)
    rows = [each for each in accounts if each.noun == "rows"]
    lines = [line for each in files for line in each]
    assert sum(each.read for each in rows) == sum(line[:1].isdigit() for line in lines)
    assert sum(each.read + each.left_out.total() for each in rows) == len(lines)
    assert ("Incision" in lines or "# a remark" in lines) == ("lines of text" in said(recording))


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from(["npz", "edf"]))
def test_every_sample_of_any_binary_file_is_read_or_in_a_note(folder, seed, kind):
    dice = np.random.default_rng(seed)
    spo2 = dice.integers(70, 100, 20).astype(float)
    spo2[dice.integers(1, 20, 3)] = np.nan if kind == "npz" else 0
    abp = dice.uniform(40, 140, 2000)
    abp[dice.integers(0, 2000, 5)] = 2e9 if kind == "npz" else -300
    path = folder / f"a.{kind}"
    if kind == "npz":
        trend = np.column_stack([np.arange(20), spo2])
        np.savez(path, trend_spo2=trend, wave_abp=abp, fs_abp=100, wave_eeg=abp, fs_eeg=100)
    else:
        signals = [(spo2, 1, "SpO2"), (abp, 100, "ABP"), (abp, 100, "eeg")]
        edfio.Edf([edfio.EdfSignal(x, hz, label=label) for x, hz, label in signals]).write(path)
    recording = load_recording(path)
    accounts = {each.read_as: each for each in recording.ledger.accounts}
    assert recording.trends["spo2"][:, 1] == pytest.approx(spo2[spo2 > 0], abs=0.01)
    assert (accounts["spo2"].read, accounts["spo2"].found) == ((spo2 > 0).sum(), (spo2 >= 0).sum())
    sound = (abp > 0) & (abp < 200)
    assert np.array_equal(np.isfinite(recording.waves["abp"]), sound)
    assert (accounts["abp"].read, accounts["abp"].left_out.total()) == (sound.sum(), (~sound).sum())
    assert f"taken as missing: {(~sound).sum()}," in said(recording)
    assert "eeg'; --column" in said(recording)


def test_a_step_that_loses_a_reading_in_silence_gives_no_recording(table, monkeypatch):
    honest = assemble.readings_of

    def lossy(*arguments):
        readings = honest(*arguments)
        return readings._replace(times=readings.times[1:], values=readings.values[1:])

    monkeypatch.setattr(assemble, "readings_of", lossy)
    with pytest.raises(Unbalanced, match="'hr'"):
        table("t,hr", "0,70", "5,71")


def test_a_column_that_nobody_has_decided_on_does_not_balance():
    ledger = Ledger("a.csv")
    ledger.open("Pump")
    with pytest.raises(Unbalanced, match="Pump"):
        ledger.close()


def test_a_file_with_nothing_to_watch_is_an_error_in_every_format(table, tmp_path):
    with pytest.raises(UserError, match=r"no reading of any signal that edgemon watches.*'Pump'"):
        table("t,ST_II,Pump", "0,0.1,5", "5,0.2,5")
    with pytest.raises(UserError, match="no reading of any signal"):
        table("t,hr,spo2", "0,,0", "5,-,0")
    np.savez(tmp_path / "a.npz", trend_propofol_rate=[[0, 20]])
    with pytest.raises(UserError, match="only 'propofol_rate'"):
        load_recording(tmp_path / "a.npz")
    edfio.Edf([edfio.EdfSignal(np.arange(100.0), 100, label="EEG")]).write(tmp_path / "a.edf")
    with pytest.raises(UserError, match="if one of 'EEG' is such a signal"):
        load_recording(tmp_path / "a.edf")


@pytest.mark.parametrize(
    "label", ["Ppeak", "TV", "FiO2", "FiCO2 (%)", "EtSEV", "MAC", "BIS", "SE", "Temp"]
)
def test_the_gases_depth_and_temperature_are_enough_for_a_recording(table, label):
    assert len(table(f"t,{label}", "0,15", "5,15").trends) == 1
