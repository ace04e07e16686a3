"""Every command that reads a recording takes the same files, and refuses the same."""

import json
import random
import subprocess
import sys
import tracemalloc

import pytest

from edgemon.cli import main
from tests.support import refusal, run_edgemon

COMMANDS = {
    "replay": ["replay", "{}"],
    "decode": ["decode", "{}"],
    "report": ["report", "{}", "--out", "out/a.html"],
    "export": ["export", "{}", "--out", "out/a.edf"],
    "compare": ["compare", "noted.csv", "{}", "--json"],
}
BAD = {
    "empty": "is empty",
    "random": "no valid frame",
    "zeros": "no valid frame",
    "letters": "no valid frame",
    "missing": "does not exist",
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "empty").touch()
    (folder / "random").write_bytes(random.Random(1).randbytes(3_000_000))
    # Sparse, so 200 MB costs no disk.
    for name, start in (("zeros", b""), ("letters", b"A" * 3_000_000)):
        with (folder / name).open("wb") as file:
            file.write(start)
            file.truncate(200_000_000)
    for name, offset in (("noted.csv", 0), ("other.csv", 2)):
        rows = "".join(f"{t},{70 + offset + t % 3},x\n" for t in range(60))
        (folder / name).write_text(f"Time,HR,Remark\n{rows}")
    return folder


@pytest.fixture(autouse=True)
def in_folder(files, monkeypatch):
    monkeypatch.chdir(files)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("name", BAD)
def test_one_line_in_bounded_memory(command, name, files, capsys, caplog):
    words = [word.format(name) for word in COMMANDS[command]]
    main([word.format("missing") for word in COMMANDS[command]])  # imports are not the file's cost
    capsys.readouterr()
    tracemalloc.start()
    status = main(words)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    said = capsys.readouterr()
    assert (status, said.out, caplog.text, len(said.err.splitlines())) == (1, "", "", 1)
    assert BAD[name] in said.err
    assert peak < 20e6
    assert not (files / "out").exists()


@pytest.mark.parametrize(
    ("option", "message"),
    [
        (["--column", "HR"], "NAME=SIGNAL"),
        (["--column", "HR=sp02"], "did you mean spo2"),
        (["--column", "HR=hr:stone"], "not a known unit"),
        (["--column", "HR=hr:kPa"], "cannot be turned into /min"),
        (["--column", "HR=abp"], "too few for the wave"),
        (["--encoding", "klingon"], "not a text encoding"),
    ],
)
def test_a_wrong_option_is_named(option, message, capsys):
    assert main(["replay", "noted.csv", *option]) == 1
    assert message in capsys.readouterr().err


def test_notes_go_to_standard_error_and_never_beside_a_refusal():
    result = run_edgemon("compare", "noted.csv", "other.csv", "--json", "--column", "1=time:s")
    raw = json.loads(result.stdout)["hr"]["raw"]
    assert (list(raw), raw["rmse"]) == (["rmse", "mdpe", "mdape", "divergence"], 2)
    assert "edgemon: note: other.csv: columns not read: 'Remark'" in result.stderr
    assert "does not exist" in refusal(run_edgemon("compare", "noted.csv", "missing"))


def test_compare_as_a_table_and_a_plot(tmp_path, capsys):
    plot = tmp_path / "runs.svg"
    assert main(["compare", "noted.csv", "other.csv", "noted.csv", "--plot", str(plot)]) == 0
    assert "| hr (/min) | raw     | 1.333 (SD 1.155)" in capsys.readouterr().out
    assert "Warped (DTW)" in plot.read_text()


def test_the_base_install_is_enough(tmp_path):
    extras = ("scipy", "matplotlib", "pandas", "vitaldb", "optuna")
    runs = [["compare", "noted.csv", "other.csv", "--json"]]
    runs += [["report", "noted.csv", "--out", str(tmp_path / "a.html")]]
    runs += [["export", "noted.csv", "--out", str(tmp_path / n)] for n in ("a.edf", "a.vital")]
    code = (
        f"import sys; sys.modules.update(dict.fromkeys({extras})); from edgemon.cli import main; "
        f"print([main(words) for words in {[*runs, ['replay', str(tmp_path / 'a.vital')]]}])"
    )
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert result.stdout.splitlines()[-1] == "[0, 0, 0, 0, 1]"
    assert "needs vitaldb" in result.stderr
