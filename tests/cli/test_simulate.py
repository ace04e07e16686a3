import csv
import json
import subprocess
import sys

import pytest
import serial

from edgemon.cli import main
from edgemon.simulator import simulate
from firmware_io.dri import Decoder
from firmware_io.dri.requests import numerics_request
from tests.support import EDGEMON, run_edgemon, wait_for


def test_another_process_writes_the_same_bytes_without_any_extra(tmp_path):
    out, truth = tmp_path / "case.raw", tmp_path / "truth.csv"
    without = "import sys; sys.modules.update(dict.fromkeys(['scipy', 'matplotlib', 'optuna']))"
    script = f"{without}; from edgemon.cli import main; sys.exit(main())"
    words = ["simulate", "--scenario", "demo", "--seed", "3", "--artefacts", "untidy"]
    command = [sys.executable, "-c", script, *words, "--out", out, "--truth", truth]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "0:04:00  hr up" in printed
    assert out.read_bytes() == simulate("demo", 3, artefacts="untidy").capture
    counts = json.loads(run_edgemon("decode", out, "--summary").stdout)
    assert (counts["numerics_records"], counts["wave_records"], counts["rejected"]) == (
        181,
        3600,
        0,
    )
    rows = list(csv.DictReader(truth.read_text().splitlines()))
    assert (rows[0]["hr"], rows[-1]["t"], rows[-1]["blood_lost_ml"]) == ("68", "900", "1300")


def test_it_serves_a_port_and_removes_the_link_when_stopped(tmp_path):
    link = tmp_path / "monitor"
    command = [*EDGEMON, "simulate", "--scenario", "demo", "--no-waves", "--port", link]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            wait_for(link.exists)
            with serial.Serial(str(link), 19200, parity="E", timeout=0.1) as port:
                port.write(numerics_request(5))
                decoder = Decoder()
                records = wait_for(lambda: decoder.feed(port.read(4096)))
        finally:
            process.terminate()
    assert records[0].displayed.values["hr"] == pytest.approx(68, abs=6)
    assert not link.is_symlink()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--scenario hemorrhage --out a.raw", "did you mean 'haemorrhage'"),
        ("--scenario gone.toml --out a.raw", "cannot read gone.toml"),
        ("--seed -1 --out a.raw", "0 or more"),
        ("--artefacts diathermy --out a.raw", "unknown artefact"),
        ("--level 1 --out a.raw", "from 2 to 255"),
        ("--scenario mine.toml --out mine.toml", "different files"),
        ("--scenario mine.toml --out no/a.raw", "No such file"),
        ("--speed 0 --port tty", "--speed"),
        ("--scenario mine.toml --port mine.toml", "exists already"),
        ("--scenario mine.toml --port socket://127.0.0.1:port", "use socket://127.0.0.1:PORT"),
    ],
)
def test_refusals(tmp_path, monkeypatch, capsys, words, said):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    (mine := tmp_path / "mine.toml").write_text("minutes = 1")
    assert main(["simulate", *words.split()]) == 1
    assert said in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [mine] and mine.read_text() == "minutes = 1"


def test_the_comparison_with_real_cases_prints_and_draws(data_dir, tmp_path, capsys):
    for folder, count in (("heart-rate", 12), ("arterial", 1)):
        (tmp_path / folder).mkdir()
        for path in sorted((data_dir / folder).glob("*.npz"))[:count]:
            (tmp_path / folder / path.name).symlink_to(path)
    options = ["--plots", str(tmp_path), "--simulated", "2", "--jobs", "1"]
    assert main(["evaluate", "simulator", str(tmp_path), *options]) == 0
    assert "Spikes an hour" in capsys.readouterr().out
    assert len(list(tmp_path.glob("simulator-*.png"))) == 2
