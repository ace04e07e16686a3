"""From .vital files to a model in the pipeline. CI gives this an environment with TensorFlow."""

import importlib.util

import numpy as np
import pytest
from vitaldb import VitalFile

from edgemon.cli import main
from edgemon.models.svv import read_sealed
from tests.patient.svv.synthetic import arterial, replayed
from tests.support import select

pytestmark = pytest.mark.skipif(
    importlib.util.find_spec("tensorflow") is None, reason="needs TensorFlow, from the train extra"
)

START_S, SECONDS = 1_700_000_000.0, 240
DEVICE_OFFSET = 5  # so that only a network that learned from the device can agree with it


def write_case(path, seed):
    def svv(t):
        return 14 + 11 * np.sin(t / 35 + seed)

    file = VitalFile()
    file.dtstart, file.dtend = START_S, START_S + SECONDS
    abp = arterial(SECONDS, svv, hr=70 + 2 * seed, rr=14).reshape(SECONDS, 100)
    blocks = [{"dt": START_S + t, "val": block} for t, block in enumerate(abp)]
    file.add_track("SNUADC/ART", blocks, 100, "mmHg")
    readings = [
        {"dt": START_S + t, "val": svv(t - 10) + DEVICE_OFFSET} for t in range(0, SECONDS, 2)
    ]
    file.add_track("EV1000/SVV", readings, 0, "%")
    file.to_vital(str(path))


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vital")
    for seed in range(6):
        write_case(folder / f"{seed:04}.vital", seed)
    rows = [f"{seed:04}.vital,patient-{seed // 2}\n" for seed in range(6)]
    (folder / "index.csv").write_text("".join(["file,patient\n", *rows]))
    return folder


def train(folder, out, *words):
    return main(["train", "svv", str(folder), "--out", str(out), "--jobs", "1", *map(str, words)])


def rows_of(path):
    lines = [line for line in path.read_text().splitlines() if line.startswith("|")]
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


@pytest.mark.timeout(480)
def test_a_model_learns_the_device_and_the_pipeline_takes_it(cases, tmp_path):
    # So short a run leaves its first plateau about half the time, by seed and by processor.
    for seed in range(1, 9):
        assert train(cases, tmp_path, "--steps", 200, "--seed", seed) == 0
        network = rows_of(tmp_path / "report.md")["Network, int8"]
        if float(network["MAE"]) < 2.5:
            break
    origin = read_sealed(tmp_path / "svv.tflite")[1]["origin"]
    assert (origin["labels"], origin["patients"], origin["stretches"]) == ("device", 2, 32)
    rows = rows_of(tmp_path / "report.md")
    assert float(rows["Network, int8"]["r"]) > 0.8
    assert float(rows["Network, int8"]["MAE"]) < 3.5 < float(rows["Beat formula"]["MAE"])
    assert float(rows["Network, int8, when valid"]["Answered"].split()[0]) > 100
    for plot in ("bland-altman.png", "four-quadrant.png"):
        assert (tmp_path / plot).read_bytes().startswith(b"\x89PNG")

    tables = {"svv": {"model": str(tmp_path / "svv.tflite"), "method": "cnn"}}
    messages = replayed(arterial(svv=18, hr=74, rr=14), tables=tables)
    assert not select(messages, "event", code="svv_model_failed")
    assert select(messages, "svv")[-1]["svv"] == pytest.approx(18 + DEVICE_OFFSET, abs=4)


def test_channels_are_compared(cases, tmp_path, monkeypatch):
    monkeypatch.setattr("edgemon.lab.svv.training._CHANNEL_SETS", (("wave",), ("slope",)))
    assert train(cases, tmp_path, "--steps", 3, "--compare-channels") == 0
    rows = rows_of(tmp_path / "channels.md")
    assert list(rows) == ["wave", "slope"] and rows["wave"]["r"] != rows["slope"]["r"]


def test_the_two_networks_have_the_papers_shape():
    from edgemon.lab.svv import cnn

    for size, parameters in (("small", 42_000), ("full", 7_270_000)):
        model = cnn._build(size)
        strides = [layer.strides[1] for layer in model.layers if hasattr(layer, "strides")]
        assert sorted(strides) == [1] * 8 + [2] * 8
        assert model.count_params() == pytest.approx(parameters, rel=0.01)


def test_recordings_without_the_labels_are_refused(cases, tmp_path, capsys):
    assert train(cases, tmp_path / "out", "--labels", "formula") == 1
    assert "use --labels device" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
