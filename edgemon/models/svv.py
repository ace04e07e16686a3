"""Loads an SVV network, and proves it on known inputs before anything relies on it.

A model file is a plain .tflite model with a seal after it, which interpreters ignore: JSON, the
JSON's length in four bytes, and a mark.
"""

import json
import os
import sys
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgemon.config import Config
from edgemon.errors import UserError
from edgemon.patient.svv.beats import RATE_HZ
from edgemon.patient.svv.network import CHANNELS, INPUT_SAMPLES, SvvModel, network_input

SHIPPED_MODEL = Path(__file__).with_name("svv.tflite")

_MARK = b"edgemon-svv"
_VERSION = 1  # of the seal, and of what `network_input` gives
_MAX_BYTES = 64_000_000
_INT8_RANGE = np.float32(-128), np.float32(127)
_KNOWN_SVV = (6.0, 20.0)
# Interpreters round differently, by a few int8 steps of about 0.2.
_TOLERANCE = 1.5
_MIN_KNOWN_DIFFERENCE = 2.0
_RETRAIN = "make one with `edgemon train svv`, or unset svv.model"


class TfliteModel:
    """A network in the interpreter, on one thread."""

    def __init__(self, content: bytes) -> None:
        with _without_banner():
            self._interpreter = _interpreter_class()(model_content=content, num_threads=1)
            self._interpreter.allocate_tensors()
        (given,) = self._interpreter.get_input_details()
        (answer,) = self._interpreter.get_output_details()
        if given["shape"].tolist() != [1, INPUT_SAMPLES, len(CHANNELS)]:
            raise ValueError(f"its input has the shape {given['shape'].tolist()}")
        self._input = self._interpreter.tensor(given["index"])
        self._output = self._interpreter.tensor(answer["index"])
        self._input_step, self._input_zero = given["quantization"]
        self._output_step, self._output_zero = answer["quantization"]

    def estimate(self, channels: NDArray[np.float32]) -> float:
        if self._input_step:  # 0 in a float model
            channels = channels * np.float32(1 / self._input_step)
            channels += self._input_zero
            np.rint(channels, out=channels).clip(*_INT8_RANGE, out=channels)
        self._input()[0] = channels
        self._interpreter.invoke()
        return float((self._output().item() - self._output_zero) * (self._output_step or 1.0))


def load_svv_model(config: Config) -> SvvModel | None:
    """Raises UserError if the model is missing or wrong."""
    if config.svv.method == "beats":
        return None
    path = Path(config.svv.model) if config.svv.model else SHIPPED_MODEL
    model = open_model(path)
    if not has_learned(model):
        raise UserError(f"{path} cannot tell a high SVV from a low one; train it for more steps")
    return model


def has_learned(model: SvvModel) -> bool:
    low, high = known_answers(model)
    return high - low >= _MIN_KNOWN_DIFFERENCE


def open_model(path: Path) -> TfliteModel:
    """Any model that is whole and runs as it did when it was made, however poor."""
    content, seal = read_sealed(path)
    try:
        model = TfliteModel(content)
        answers = known_answers(model)
    except (ValueError, RuntimeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise UserError(f"the interpreter cannot run {path} ({cause}); {_RETRAIN}") from None
    for answer, expected in zip(answers, seal["answers"], strict=True):
        if not abs(answer - expected) <= _TOLERANCE:
            raise UserError(
                f"{path} answers {answer:.1f} to a known input, and answered {expected:.1f} when "
                "it was made; reinstall the interpreter, or train the model again"
            )
    return model


def sealed(content: bytes, origin: Mapping[str, Any]) -> bytes:
    """The model with its checksum, its answers to the known inputs, and how it was made."""
    seal = {
        "version": _VERSION,
        "crc32": zlib.crc32(content),
        "answers": known_answers(TfliteModel(content)),
        "origin": dict(origin),
    }
    text = json.dumps(seal, allow_nan=False).encode()
    return content + text + len(text).to_bytes(4, "little") + _MARK


def read_sealed(path: Path) -> tuple[bytes, dict[str, Any]]:
    """The model and its seal. The checksum comes first, since a damaged model can crash C++."""
    try:
        if not path.is_file():
            raise UserError(f"there is no model file at {path}; correct svv.model, or unset it")
        if path.stat().st_size > _MAX_BYTES:
            raise UserError(f"{path} is over {_MAX_BYTES // 10**6} MB, so no SVV model; {_RETRAIN}")
        whole = path.read_bytes()
    except OSError as error:
        raise UserError(f"cannot read {path} ({error.strerror}); check its permissions") from None
    if not whole.endswith(_MARK):
        raise UserError(f"{path} is not an edgemon SVV model, or is cut short; {_RETRAIN}")
    end = len(whole) - len(_MARK) - 4
    start = max(end - int.from_bytes(whole[end : end + 4], "little"), 0)
    try:
        seal = json.loads(whole[start:end])
        if seal["version"] > _VERSION:
            raise UserError(f"{path} was made by a newer edgemon; upgrade this one")
        seal["answers"] = [float(answer) for answer in seal["answers"]]
        sound = seal["crc32"] == zlib.crc32(whole[:start]) and len(seal["answers"]) == len(
            _KNOWN_SVV
        )
    except (ValueError, KeyError, TypeError):
        sound = False
    if not sound:
        raise UserError(f"{path} is damaged; copy it again")
    return whole[:start], seal


def known_answers(model: SvvModel) -> list[float]:
    """Its estimates for a made-up pulse of 75 a minute, with a low and a high SVV."""
    beat, since_foot = np.divmod(np.arange(INPUT_SAMPLES) / RATE_HZ, 0.8)
    systole = (since_foot / 0.15) ** 2 * np.exp(2 - since_foot / 0.075)
    run_off = 0.5 * np.sin(np.pi * np.sqrt(since_foot / 0.8)) ** 2
    answers = []
    for svv in _KNOWN_SVV:
        sizes = 1 + svv / 200 * np.cos(2 * np.pi * beat / 6)
        channels = network_input((65 + 35 * sizes * (systole + run_off)).astype(np.float32))
        assert channels is not None
        answers.append(model.estimate(channels))
    return answers


def _interpreter_class() -> Any:
    try:
        from ai_edge_litert.interpreter import Interpreter
    except ImportError:
        if np.lib.NumpyVersion(np.__version__) >= "2.0.0":
            raise UserError(
                "there is no interpreter; install ai-edge-litert, or tflite-runtime with numpy<2"
            ) from None
        try:
            from tflite_runtime.interpreter import Interpreter
        except ImportError:
            raise UserError(
                "there is no interpreter; install ai-edge-litert, or tflite-runtime on a 32-bit Pi"
            ) from None
    return Interpreter


@contextmanager
def _without_banner() -> Iterator[None]:
    """The interpreter announces its delegate on standard error, from C++ and with no switch."""
    if sys.stderr is None:
        yield
        return
    sys.stderr.flush()
    kept, sink = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
        os.close(sink)
