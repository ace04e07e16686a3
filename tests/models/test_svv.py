"""The shipped model in whichever interpreter is installed. CI runs this under both."""

import json
import sys
import zlib

import numpy as np
import pytest

from edgemon.config import parse_config
from edgemon.errors import UserError
from edgemon.models import svv as loader
from edgemon.models.svv import SHIPPED_MODEL, known_answers, load_svv_model, read_sealed
from edgemon.patient.svv.network import network_input
from tests.patient.svv.synthetic import arterial, replayed
from tests.support import select

WHOLE = SHIPPED_MODEL.read_bytes()
CONTENT, SEAL = read_sealed(SHIPPED_MODEL)


def test_the_shipped_model_is_small_and_says_how_it_was_made():
    assert len(WHOLE) <= 300_000
    assert SEAL["origin"]["labels"] == "formula" and SEAL["origin"]["network"] == "small"


def test_it_is_int8_at_both_ends():
    interpreter = loader._interpreter_class()(model_path=str(SHIPPED_MODEL))
    ends = interpreter.get_input_details() + interpreter.get_output_details()
    assert [end["dtype"] for end in ends] == [np.int8, np.int8]


def test_it_answers_the_known_inputs_as_it_did_when_made():
    answers = known_answers(load_svv_model(parse_config()))
    assert answers == pytest.approx(SEAL["answers"], abs=0.8)
    assert answers == pytest.approx([6, 20], abs=2)


@pytest.mark.parametrize("svv", [3, 10, 20, 30])
def test_it_follows_a_known_svv_in_the_pipeline(svv):
    last = select(replayed(arterial(svv=svv)), "svv")[-1]
    assert last["valid"] and last["svv_cnn"] == pytest.approx(svv, abs=1.5, rel=0.12)


def test_the_input_ignores_level_and_gain_and_needs_a_pulse():
    wave = arterial(10)
    assert network_input(wave) == pytest.approx(network_input(1.5 * wave - 20), abs=2e-3)
    for level in (80, 0, 300, np.nan):
        assert network_input(np.full(1000, level, np.float32)) is None


def resealed(content, **changes):
    text = json.dumps(SEAL | {"crc32": zlib.crc32(content)} | changes).encode()
    return content + text + len(text).to_bytes(4, "little") + b"edgemon-svv"


BAD = {
    "no model file": None,
    "not an edgemon SVV model": b"",
    "cut short": WHOLE[:-100],
    "damaged": WHOLE[:5000] + bytes([WHOLE[5000] ^ 1]) + WHOLE[5001:],
    "damaged; copy": b"edgemon-svv",
    "newer edgemon": resealed(CONTENT, version=2),
    "cannot run": resealed(b"no flatbuffer at all"),
    "known input": resealed(CONTENT, answers=[6, 30]),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_model_is_a_technical_event_and_the_beats_carry_on(tmp_path, cause, capfd):
    path = tmp_path / "svv.tflite"
    if BAD[cause] is not None:
        path.write_bytes(BAD[cause])
    messages = replayed(arterial(), tables={"svv": {"model": str(path)}})
    (event,) = select(messages, "event", code="svv_model_failed", kind="technical")
    assert cause in event["text"] and str(path) in event["text"]
    last = select(messages, "svv")[-1]
    assert (last["method"], last["svv_cnn"]) == ("beats", None)
    assert last["svv"] == pytest.approx(12, abs=0.5)
    assert capfd.readouterr().err == ""


def test_a_model_that_learned_nothing_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(loader.TfliteModel, "estimate", lambda self, channels: 10.0)
    (path := tmp_path / "constant.tflite").write_bytes(loader.sealed(CONTENT, {}))
    with pytest.raises(UserError, match="cannot tell a high SVV from a low one"):
        load_svv_model(parse_config({"svv": {"model": str(path)}}))


def test_a_model_is_taken_by_configuration(tmp_path):
    (path := tmp_path / "mine.tflite").write_bytes(loader.sealed(CONTENT, {}))
    messages = replayed(arterial(), tables={"svv": {"model": str(path), "method": "cnn"}})
    assert select(messages, "svv")[-1]["method"] == "cnn"


def test_a_missing_interpreter_is_named_and_the_beats_method_needs_none(monkeypatch):
    for name in ("ai_edge_litert.interpreter", "tflite_runtime.interpreter"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(UserError, match="no interpreter; install ai-edge-litert"):
        load_svv_model(parse_config())
    assert load_svv_model(parse_config({"svv": {"method": "beats"}})) is None
