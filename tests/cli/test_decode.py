import csv
import io
import json

import pytest

from edgemon.cli import COMMANDS, SUBCOMMANDS, main
from tests.dri_bytes import NO_DATA, ecg, framed, numerics_frame, oximeter, record, wave_block
from tests.support import refusal, run_edgemon


@pytest.fixture
def capture(tmp_path):
    def pleth(time_s, number, samples):
        return framed(record(1, [wave_block(8, samples)], time_s=time_s, number=number))

    path = tmp_path / "case.raw"
    path.write_bytes(
        numerics_frame(ecg(72) | oximeter(95.71, 73), time_s=86400)
        + pleth(86401, 0, [150] * 99 + [NO_DATA])
        + b"damage"
        + pleth(86404, 3, [-25] * 101)
        + numerics_frame(ecg(NO_DATA), time_s=86405)
    )
    return path


def test_summary(capture):
    assert json.loads(run_edgemon("decode", capture, "--summary").stdout) == {
        "frames": 4,
        "numerics_records": 2,
        "wave_records": 2,
        "alarm_records": 0,
        "rejected": 1,
    }


def test_csv_has_blanks_for_missing_values_and_times_for_samples(capture, tmp_path):
    result = run_edgemon("decode", capture, "--waves", tmp_path / "waves")
    rows = [
        {k: v for k, v in row.items() if v} for row in csv.DictReader(io.StringIO(result.stdout))
    ]
    assert rows == [
        {"t": "0", "time": "1970-01-02T00:00:00", "hr": "72", "spo2": "95.71", "pr": "73"}
        | {"pleth_amplitude": "1.5"},
        {"t": "5", "time": "1970-01-02T00:00:05"},
    ]
    lines = (tmp_path / "waves/pleth.csv").read_text().splitlines()
    assert lines[:2] == ["t,pleth (%)", "0.000,1.5"]
    assert lines[100:103] == ["0.990,", "2.990,-0.25", "3.000,-0.25"]
    assert len(lines) == 202


def test_replay_prints_a_timeline_or_every_message(capture):
    assert "A patient is connected" in run_edgemon("replay", capture).stdout
    messages = map(json.loads, run_edgemon("replay", capture, "--jsonl").stdout.splitlines())
    assert [(m["t"], m["spo2"]) for m in messages if m["type"] == "vitals"] == [
        (0, 95.71),
        (5, None),
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "is empty"), (b"\x7e\x01" * 999, "no valid frame"), (None, "does not exist")],
)
def test_what_is_no_capture_is_refused_in_one_line(tmp_path, content, cause):
    path = tmp_path / "bad.raw"
    if content is not None:
        path.write_bytes(content)
    result = run_edgemon("decode", path)
    assert cause in refusal(result)
    assert result.stdout == ""


def test_a_huge_file_with_no_flag_is_refused_after_its_first_megabyte(tmp_path):
    with (tmp_path / "huge.raw").open("wb") as file:
        file.truncate(200_000_000)
    assert "first megabyte" in refusal(run_edgemon("decode", tmp_path / "huge.raw", "--summary"))


@pytest.mark.parametrize("command", ["run", "replay"])
def test_a_misspelt_key_is_refused_in_one_line(tmp_path, capture, command):
    config = tmp_path / "edgemon.toml"
    config.write_text("[monitor]\nbaudrate = 19200\n")
    words = [command, *([capture] if command == "replay" else []), "--config", config]
    assert "unknown key 'monitor.baudrate'" in refusal(run_edgemon(*words))


def test_every_command_has_help_with_an_example(capsys):
    for name in COMMANDS:
        for words in [[name, part] for part in SUBCOMMANDS.get(name, ())] or [[name]]:
            with pytest.raises(SystemExit) as stopped:
                main([*words, "--help"])
            assert stopped.value.code == 0
            assert f"  edgemon {' '.join(words)}" in capsys.readouterr().out
