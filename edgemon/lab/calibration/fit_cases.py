"""Cases to fit: a recording, with a scenario that says who it was and what was given when."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgemon.errors import UserError
from edgemon.recordings.reader import find_recordings, load_recordings
from edgemon.recordings.recording import Recording, Trend
from edgemon.simulator import published, stimuli
from edgemon.simulator.case import simulate
from edgemon.simulator.course import Course
from edgemon.simulator.haemodynamics import DIASTOLIC_PER_ML, SYSTOLIC_PER_ML, Circulation
from edgemon.simulator.population import draw, model_values
from edgemon.simulator.scenario import Action, Model, Patient, Scenario, load_scenario
from edgemon.simulator.series import Series, stream
from edgemon.sources.source import Progress, ReadOptions, no_progress

# For showing that the fit finds what is there. Each value is far from the published one.
KNOWN = Model(
    feedback=-0.8,
    propofol_emax=-0.35,
    hr_interaction=-0.06,
    intubation_tpr=1.6e-5,
    intubation_sv=0.1,
    intubation_hr=20,
    incision_tpr=1.8e-3,
    incision_sv=7,
    incision_hr=16,
)

_STEP_S = 10
_BEFORE_INCISION_S = 300
_DRUGS = ("propofol", "propofol_rate", "remifentanil", "remifentanil_rate")
# The others move the circulation in ways that the fitted model has no term for.
_ALLOWED = (
    *_DRUGS,
    "intubate",
    "incise",
    "ventilate",
    "oxygen",
    "breath_rate",
    "tidal_volume",
    "peep",
)
_RATE = ("hr", "hr_ecg", "pr")
# Each signal that is fitted, and the trends that can stand for it.
_WITH_PULSE_PRESSURE = {
    "hr": _RATE,
    "abp_sys": ("abp_sys", "nibp_sys"),
    "abp_dia": ("abp_dia", "nibp_dia"),
}
_WITH_MEAN_ALONE = {"hr": _RATE, "abp_mean": ("abp_mean", "nibp_mean")}
# Displayed values are whole numbers, so a flat trend can have a median deviation of zero.
_LEAST_DEVIATION = 0.5


class Infusions(NamedTuple):
    """What the pumps gave in each second of the scenario."""

    propofol_mg_s: Series
    remifentanil_ug_s: Series

    @property
    def first_s(self) -> float:
        return float(np.argmax(self.propofol_mg_s + self.remifentanil_ug_s > 0))


class FitCase:
    """The awake values are the recording's own, from before the first drug.

    A mean pressure alone says nothing of stroke volume, and its line is seldom in by then. The
    published population's values stand in for what is missing.
    """

    def __init__(
        self, scenario: Scenario, recording: Recording, infusions: Infusions | None = None
    ) -> None:
        _check(scenario, pumped=infusions is not None)
        course, person = Course(scenario), draw(scenario, stream(0, "patient"))
        inputs = course.published_inputs(person)
        if infusions:
            inputs, first_drug_s = inputs._replace(**infusions._asdict()), infusions.first_s
        else:
            first_drug_s = min(action.at_s for action in scenario.actions if action.do in _DRUGS)
        self.mean_alone = recording.trends.keys().isdisjoint(_WITH_PULSE_PRESSURE["abp_sys"])
        self._age = person.body.age
        hr = _awake(recording, _RATE, first_drug_s)
        self._awake = hr, *self._awake_circulation(recording, first_drug_s)

        drugs = published.run(person.body, person.parameters, inputs)
        self._plasma = _by_step(np.column_stack([drugs.propofol_plasma, drugs.remifentanil_plasma]))
        self._responses = course.stimulus_responses()[_STEP_S - 1 :: _STEP_S]

        incision_s = scenario.time_of("incise")
        end_s = min(len(self._plasma) * _STEP_S, recording.duration_s)
        self.has_surgery = incision_s is not None and incision_s < end_s
        early_s = end_s if incision_s is None else min(incision_s - _BEFORE_INCISION_S, end_s)
        signals = _WITH_MEAN_ALONE if self.mean_alone else _WITH_PULSE_PRESSURE
        self._measured = {
            whole: {
                signal: _between(recording, names, first_drug_s, until_s)
                for signal, names in signals.items()
            }
            for whole, until_s in ((False, early_s), (True, end_s))
        }

    def errors(self, model: Model, whole: bool) -> list[Series]:
        """Of each signal, over its median deviation."""
        measured = self._measured[whole]
        return [one / measured[signal][1] for signal, one in self.residuals(model, whole).items()]

    def residuals(self, model: Model, whole: bool = True) -> dict[str, Series]:
        """The model less the readings, in each signal's own unit."""
        measured = self._measured[whole]
        steps = int(max(rows[-1, 0] for rows, _ in measured.values()) // _STEP_S) + 1
        modelled = self._modelled(model, steps)
        times_s = _STEP_S * np.arange(1, len(modelled["hr"]) + 1)
        return {
            signal: np.interp(rows[:, 0], times_s, modelled[signal]) - rows[:, 1]
            for signal, (rows, _) in measured.items()
        }

    def readings(self) -> dict[str, Series]:
        return {signal: rows[:, 1] for signal, (rows, _) in self._measured[True].items()}

    def awake(self, signal: str) -> float:
        return float(_signals(*np.array(self._awake))[signal])

    def _awake_circulation(self, recording: Recording, first_drug_s: float) -> tuple[float, float]:
        """Stroke volume and mean pressure."""
        if self.mean_alone:
            typical = Circulation(model_values(Model())[0], self._age)
            rows = _first_with_readings(recording, _WITH_MEAN_ALONE["abp_mean"], 0, first_drug_s)
            mean = float(np.median(rows[:, 1])) if len(rows) else typical.map_mmhg
            return typical.stroke_ml, mean
        sys, dia = (
            _awake(recording, _WITH_PULSE_PRESSURE[signal], first_drug_s)
            for signal in ("abp_sys", "abp_dia")
        )
        if sys <= dia:
            raise UserError(
                "its awake systolic pressure is not above the diastolic; check the columns"
            )
        stroke_ml = (sys - dia) / (SYSTOLIC_PER_ML + DIASTOLIC_PER_ML)
        return stroke_ml, dia + DIASTOLIC_PER_ML * stroke_ml

    def _modelled(self, model: Model, steps: int) -> dict[str, Series]:
        """At the end of each 10 s."""
        parameters, gains = model_values(model)
        heart = Circulation(parameters.awake_at(*self._awake), self._age)
        disturbances = stimuli.disturbances(self._responses[:steps], gains).tolist()
        rows = []
        for plasma, disturbance in zip(self._plasma[:steps].tolist(), disturbances, strict=True):
            heart.advance(heart.effects(*plasma), disturbance, _STEP_S, plasma[0] > 0)
            rows.append((heart.hr, heart.stroke_ml, heart.map_mmhg))
        return _signals(*np.array(rows).T)


def _signals(hr: Series, stroke_ml: Series, mean: Series) -> dict[str, Series]:
    return {
        "hr": hr,
        "abp_mean": mean,
        "abp_sys": mean + SYSTOLIC_PER_ML * stroke_ml,
        "abp_dia": mean - DIASTOLIC_PER_ML * stroke_ml,
    }


def load_cases(
    folder: Path, options: ReadOptions, progress: Progress = no_progress
) -> list[FitCase]:
    """Each recording in the folder, with the scenario of the same name."""
    if not folder.is_dir():
        raise UserError(f"{folder} is not a folder; name one that holds the cases")
    if not (paths := find_recordings(folder, options)):
        raise UserError(f"{folder} holds no recordings; put each beside a scenario of its name")
    for path in paths:
        if not path.with_suffix(".toml").is_file():
            raise UserError(
                f"{path} has no {path.stem}.toml; write what was given there, and when, or "
                "describe recordings that hold pump rates in an index.csv"
            )
    scenarios = [load_scenario(path.with_suffix(".toml")) for path in paths]
    recordings = load_recordings(paths, options, progress, waves=False)
    cases = []
    for path, scenario, recording in zip(paths, scenarios, recordings, strict=True):
        try:
            cases.append(FitCase(scenario, recording))
        except UserError as error:
            raise UserError(f"{path}: {error}") from None
    return cases


def simulated_case(model: Model, seed: int, variation: bool) -> FitCase:
    """An hour with its own body, doses, times and artefacts, read back through the decoder."""
    rng = stream(seed, "fit case")
    height_cm = rng.uniform(155, 188)
    weight_kg = rng.uniform(20, 30) * (height_cm / 100) ** 2
    patient = Patient(
        rng.uniform(25, 75),
        "male" if seed % 2 else "female",
        weight_kg,
        height_cm,
        variation=variation,
        ordinary=False,
    )
    actions = (
        Action("remifentanil_rate", 300, rng.uniform(0.05, 0.25)),
        Action("propofol", 360, rng.uniform(1.5, 2.5) * weight_kg, over_s=40),
        Action("propofol_rate", 400, rng.uniform(4, 10)),
        Action("ventilate", 400),
        Action("intubate", rng.uniform(540, 840)),
        Action("incise", rng.uniform(1800, 2400)),
    )
    scenario = Scenario(minutes=60, start="awake", patient=patient, model=model, actions=actions)
    return FitCase(scenario, simulate(scenario, seed, waves=False, artefacts="untidy").recording())


def _check(scenario: Scenario, pumped: bool) -> None:
    who, done = scenario.patient, {action.do for action in scenario.actions}
    if not (who.age and who.sex and who.weight_kg and who.height_cm):
        raise UserError("its scenario needs the patient's age, sex, weight_kg and height_cm")
    if who.age < 16:
        raise UserError("the model is of adults; leave this child's case out")
    has_propofol = pumped or done & set(_DRUGS[:2])
    if scenario.start != "awake" or "intubate" not in done or not has_propofol:
        raise UserError('its scenario needs start = "awake", propofol and an intubate action')
    if others := sorted(done - set(_ALLOWED)):
        raise UserError(f"the fit has no term for {others[0]!r}; end its scenario before that")


def _by_step(seconds: Series) -> Series:
    steps = len(seconds) // _STEP_S
    means: Series = seconds[: steps * _STEP_S].reshape(steps, _STEP_S, -1).mean(axis=1)
    return means


def _first_with_readings(
    recording: Recording, names: tuple[str, ...], start_s: float, end_s: float
) -> Trend:
    """From the first of the trends that has any then."""
    for name in names:
        rows = recording.trends.get(name, np.empty((0, 2)))
        if len(rows := rows[(rows[:, 0] >= start_s) & (rows[:, 0] <= end_s) & (rows[:, 1] > 0)]):
            break
    return rows


def _readings(recording: Recording, names: tuple[str, ...], start_s: float, end_s: float) -> Trend:
    if len(rows := _first_with_readings(recording, names, start_s, end_s)):
        return rows
    raise UserError(
        f"it has no {' or '.join(names)} from {start_s:g} to {end_s:g} s; the fit needs readings "
        "before the first drug, and from then until five minutes before the incision"
    )


def _awake(recording: Recording, names: tuple[str, ...], first_drug_s: float) -> float:
    return float(np.median(_readings(recording, names, 0, first_drug_s)[:, 1]))


def _between(
    recording: Recording, names: tuple[str, ...], start_s: float, end_s: float
) -> tuple[Trend, float]:
    rows = _readings(recording, names, start_s, end_s)
    deviation = float(np.median(np.abs(rows[:, 1] - np.median(rows[:, 1]))))
    return rows, max(deviation, _LEAST_DEVIATION)
