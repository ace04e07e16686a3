"""Cases to fit from recordings that hold the pumps' rates, and an index that gives the rest."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgemon.errors import UserError
from edgemon.lab.calibration.fit_cases import FitCase, Infusions
from edgemon.lab.index import numbered_rows
from edgemon.lab.operations.reference import PressureReference
from edgemon.lab.split import held_out
from edgemon.recordings.reader import load_recording
from edgemon.recordings.recording import Recording, held
from edgemon.simulator.scenario import MAX_MINUTES, Action, Patient, Scenario
from edgemon.simulator.series import Series
from edgemon.sources.source import Progress, ReadOptions, no_progress

_NEEDED = ("age", "weight_kg", "height_cm", "opstart_s", "opend_s")
_VASOPRESSORS = ("ephedrine_mg", "phenylephrine_ug")
_NUMBERS = (*_NEEDED, "intubation_s", "ebl_ml", *_VASOPRESSORS)
_SEXES = {"m": "male", "male": "male", "f": "female", "female": "female"}
# The paper's criteria.
_MOST_LOST_ML, _SHORTEST_S = 200, 90 * 60
_INDUCED_BY_MG_KG = 0.5
# Where no time is given. The real operations' median pulse turns upward about then.
_INTUBATED_AFTER_S = 180
_RATE_STANDS_S = 60.0


class Syringes(NamedTuple):
    """A pump's rate is in mL/h."""

    propofol_mg_ml: float = 20
    remifentanil_ug_ml: float = 20


class Indexed(NamedTuple):
    tuning: list[FitCase]
    held_out: list[FitCase]
    left_out: Counter[str]  # by reason

    def reasons(self) -> str:
        return "; ".join(f"{count} {reason}" for reason, count in self.left_out.most_common())


class _UnsuitableError(Exception):
    """Its text follows a count of cases."""


def has_index(folder: Path) -> bool:
    """Scenarios beside the recordings come first."""
    scenarios = {path.stem for path in folder.glob("*.toml")}
    others = {path.stem for path in folder.glob("*") if path.suffix != ".toml"}
    return (folder / "index.csv").is_file() and scenarios.isdisjoint(others)


def load_indexed(
    folder: Path, syringes: Syringes, options: ReadOptions, progress: Progress = no_progress
) -> Indexed:
    index, needed = folder / "index.csv", [[name] for name in ("file", "sex", *_NEEDED)]
    columns = ("file", "patient", "sex", *_NUMBERS)
    rows = dict(numbered_rows(index, columns, needed, options.encoding))
    found = Indexed([], [], Counter())
    for done, (line, row) in enumerate(rows.items()):
        progress(done / len(rows))
        path = folder / row.get("file", "")
        numbers = {n: _number(row[n], f"{index}: line {line}: {n}") for n in _NUMBERS if n in row}
        try:
            _select(numbers)
            recording = load_recording(path, options, waves=False)
            case = _case(recording, numbers, row.get("sex", ""), syringes)
        except _UnsuitableError as reason:
            found.left_out[str(reason)] += 1
            continue
        (found.held_out if held_out(row.get("patient") or path.stem) else found.tuning).append(case)
    if not found.tuning:
        why = f" (left out: {found.reasons()})" if found.left_out else ""
        raise UserError(f"no case of {index} in the tuning half can be fitted{why}; add cases")
    return found


def _number(text: str, place: str) -> float:
    """NaN for an empty cell."""
    try:
        value = float(text.replace(",", ".") if text[-4:-3] != "," else text) if text else math.nan
    except ValueError:
        value = -1
    if value < 0 or math.isinf(value):
        raise UserError(f"{place} is {text[:40]!r}; write a plain number of 0 or more, or nothing")
    return value


def _select(numbers: dict[str, float]) -> None:
    """The model has no term for a vasopressor, and bleeding has no time."""
    if not numbers.get("ebl_ml", 0) <= _MOST_LOST_ML:
        raise _UnsuitableError(f"with a loss that is unknown or over {_MOST_LOST_ML} mL")
    if any(numbers.get(name, 0) > 0 for name in _VASOPRESSORS):
        raise _UnsuitableError("with a vasopressor")
    if any(math.isnan(numbers.get(name, math.nan)) for name in _NEEDED):
        raise _UnsuitableError("without body size or times")


def _case(recording: Recording, numbers: dict[str, float], sex: str, drugs: Syringes) -> FitCase:
    if recording.duration_s <= _SHORTEST_S:
        raise _UnsuitableError(f"of {_SHORTEST_S // 60} min or less")
    # Waking has no term either.
    end_s = int(min(numbers["opend_s"], recording.duration_s, 60 * MAX_MINUTES))
    infusions = Infusions(
        _pumped(recording, "propofol_rate", end_s) * drugs.propofol_mg_ml,
        _pumped(recording, "remifentanil_rate", end_s) * drugs.remifentanil_ug_ml,
    )
    induced = np.cumsum(infusions.propofol_mg_s) > _INDUCED_BY_MG_KG * numbers["weight_kg"]
    if not induced.any():
        raise _UnsuitableError("without a propofol_rate")
    intubation_s = numbers.get("intubation_s", math.nan)
    if math.isnan(intubation_s):
        intubation_s = float(np.argmax(induced)) + _INTUBATED_AFTER_S
    if not intubation_s < numbers["opstart_s"] < end_s:
        raise _UnsuitableError("whose incision is not between intubation and closure")
    body = {name: numbers[name] for name in ("age", "weight_kg", "height_cm")}
    patient = Patient(**body, sex=_SEXES.get(sex.casefold()), variation=False)  # type: ignore[arg-type]
    actions = Action("intubate", intubation_s), Action("incise", numbers["opstart_s"])
    scenario = Scenario(minutes=end_s / 60, start="awake", patient=patient, actions=actions)
    try:
        return FitCase(scenario, _without_an_idle_line(recording), infusions)
    except UserError:
        raise _UnsuitableError(
            "without an adult's body, an awake heart rate, or readings well before the incision"
        ) from None


def _pumped(recording: Recording, name: str, end_s: int) -> Series:
    """mL in each second."""
    if (rows := recording.trends.get(name)) is None:
        return np.zeros(end_s + 1)
    ml_h = held(rows, np.arange(end_s + 1.0), _RATE_STANDS_S)
    return np.maximum(np.nan_to_num(ml_h), 0) / 3600


def _without_an_idle_line(recording: Recording) -> Recording:
    """Before the cannula is in, a transducer gives readings that are not the patient's."""
    if "abp_mean" not in recording.trends:
        return recording
    line = PressureReference(recording.trends["abp_mean"])
    state = np.column_stack([line.times, line.level])
    trends = {
        name: rows[np.isfinite(held(state, rows[:, 0], math.inf))]
        if name.startswith("abp_")
        else rows
        for name, rows in recording.trends.items()
    }
    return replace(recording, trends=trends)
