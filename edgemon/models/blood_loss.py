"""The blood-loss model's file: JSON with one or more forms, and what they learned from."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from edgemon.config import Config
from edgemon.config.blood_loss import Form
from edgemon.errors import UserError
from edgemon.patient.blood_loss.ensemble import SUBSETS, Ensemble, Linear
from edgemon.patient.blood_loss.judge import FEATURES, BloodLossModel, SprtValues

# Two files, since one has learned from simulated patients and the other from real operations.
SHIPPED_MODEL = Path(__file__).with_name("blood_loss.json")
SHIPPED_SURGICAL_MODEL = Path(__file__).with_name("blood_loss_surgical.json")

_FORMAT = "edgemon-blood-loss"
_VERSION = 1  # of the file, and of what the features mean
_MAX_BYTES = 1_000_000
_LARGEST = 1e6
_SMALLEST = 1e-6
_RETRAIN = "make one with `edgemon train blood-loss`, or unset blood_loss.model"


def load_blood_loss_model(config: Config) -> BloodLossModel:
    """Raises UserError if the model is missing or wrong."""
    form = config.blood_loss.form
    path = model_path(config, form)
    # A file from before the surgical form goes on as it did, under the default of that time.
    if form == "surgical" and form not in forms_in(path):
        form = "adapted"
    return open_model(path, form)


def model_path(config: Config, form: Form) -> Path:
    if config.blood_loss.model:
        return Path(config.blood_loss.model)
    return SHIPPED_SURGICAL_MODEL if form == "surgical" else SHIPPED_MODEL


def forms_in(path: Path) -> list[Form]:
    forms = _read(path).get("forms")
    return [form for form in FEATURES if isinstance(forms, dict) and form in forms]


def open_model(path: Path, form: Form) -> BloodLossModel:
    content = _read(path)
    try:
        table = content["forms"][form]
        ensemble = _ensemble(table["classifiers"], FEATURES[form].inputs)
        return BloodLossModel(form, ensemble, _sprt(table))
    except KeyError as error:
        raise UserError(f"{path} lacks {error.args[0]!r}; {_RETRAIN}") from None
    except (TypeError, AttributeError):
        raise UserError(f"{path} is not laid out as a blood-loss model; {_RETRAIN}") from None
    except ValueError as error:
        raise UserError(f"{path}: {error}; {_RETRAIN}") from None


def model_text(models: Iterable[BloodLossModel], origin: Mapping[str, Any]) -> str:
    forms = {
        model.form: model.sprt._asdict()
        | {"classifiers": [one._asdict() for one in model.ensemble.classifiers]}
        for model in models
    }
    content = {"format": _FORMAT, "version": _VERSION, "origin": origin, "forms": forms}
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def origin_of(path: Path) -> dict[str, Any]:
    origin = _read(path).get("origin")
    return origin if isinstance(origin, dict) else {}


def _read(path: Path) -> dict[str, Any]:
    try:
        if not path.is_file():
            raise UserError(f"{path} {'is no file' if path.exists() else 'is missing'}; {_RETRAIN}")
        if path.stat().st_size > _MAX_BYTES:
            raise UserError(f"{path} is over 1 MB, so it is no blood-loss model; {_RETRAIN}")
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise UserError(f"{path} cannot be read ({error.strerror}); check its owner") from None
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path} is not JSON ({error}); {_RETRAIN}") from None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise UserError(f"{path} is not a blood-loss model; {_RETRAIN}")
    version = content.get("version")
    if type(version) is not int or version < _VERSION:
        raise UserError(f"{path} has no known version; {_RETRAIN}")
    if version > _VERSION:
        raise UserError(f"{path} is a version {version} model; upgrade edgemon to read it")
    return content


def _ensemble(entries: list[dict[str, Any]], inputs: Sequence[str]) -> Ensemble:
    if not 0 < len(entries) <= len(SUBSETS):
        raise ValueError(f"it has {len(entries)} classifiers, not 1 to {len(SUBSETS)}")
    classifiers = []
    for entry in entries:
        weights = entry["weights"]
        if not weights or not weights.keys() <= set(inputs):
            raise ValueError(f"a classifier's inputs are not among {', '.join(inputs)}")
        checked = {name: _number(weights, name) for name in weights}
        classifiers.append(Linear(_number(entry, "intercept"), checked))
    return Ensemble(classifiers)


def _sprt(table: Mapping[str, Any]) -> SprtValues:
    values = SprtValues(*(_number(table, name) for name in SprtValues._fields))
    if not (values.mu0 < values.mu1 and values.sigma >= _SMALLEST):
        raise ValueError("mu0 must be under mu1, and sigma above 0")
    if not all(_SMALLEST <= rate < 0.5 for rate in (values.alpha, values.beta)):
        raise ValueError(f"alpha and beta must be at least {_SMALLEST:g} and under 0.5")
    return values


def _number(table: Mapping[str, Any], key: str) -> float:
    value = table[key]
    if type(value) not in (int, float) or abs(value) > _LARGEST or math.isnan(value):
        raise ValueError(f"{key} is {str(value)[:40]!r}, which is not a usable number")
    return float(value)
