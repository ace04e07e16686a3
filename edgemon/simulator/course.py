"""A scenario's actions as inputs, second by second."""

import numpy as np

from edgemon.simulator import published, stimuli
from edgemon.simulator.population import MAINTENANCE, Person, model_values
from edgemon.simulator.scenario import VERBS, Action, Scenario
from edgemon.simulator.series import Mask, Series


class Course:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.settled = scenario.start == "settled"
        self.t = np.arange(scenario.duration_s + 1, dtype=np.float64)

    def flow(self, verb: str) -> Series:
        """The doses' amounts for each second."""
        given = np.zeros(len(self.t))
        for action in self._actions(verb):
            # Also past the last second, so that the difference has a value for each.
            done = np.clip((np.append(self.t, len(self.t)) - action.at_s) / _ramp_s(action), 0, 1)
            given += (action.amount or 0) * np.diff(done)
        return given

    def level(self, verb: str, first: float = 0) -> Series:
        """Each action moves the level to its amount, and back again after `for_s`."""
        level = np.full(len(self.t), float(first))
        for action in self._actions(verb):
            later = slice(int(action.at_s), None)
            since_s = self.t[later] - action.at_s + (_ramp_s(action) <= 1)
            share = np.clip(since_s / _ramp_s(action), 0, 1)
            if action.for_s is not None:
                share *= np.clip(1 - (since_s - action.for_s) / _ramp_s(action), 0, 1)
            level[later] += share * ((1 if action.amount is None else action.amount) - level[later])
        return level

    def during(self, verb: str) -> Mask:
        return self.level(verb) > 0.5

    def published_inputs(self, person: Person) -> published.Inputs:
        model_kg = person.model_body.weight_kg
        dose_scale = model_kg / person.body.weight_kg

        def rate(verb: str) -> Series:
            return model_kg * self.level(verb, MAINTENANCE.get(verb, 0) if self.settled else 0)

        return published.Inputs(
            dose_scale * self.flow("propofol") + rate("propofol_rate") / 3600,
            dose_scale * self.flow("remifentanil") + rate("remifentanil_rate") / 60,
            rate("norepinephrine_rate") / 60,
            60 * (self.flow("fluid") - self.flow("bleed")),
            stimuli.disturbances(self.stimulus_responses(), model_values(self.scenario.model)[1]),
        )

    def stimulus_responses(self) -> Series:
        if self.settled:
            return np.repeat(stimuli.SETTLED_RESPONSES, len(self.t), axis=0)
        times = self.scenario.time_of("intubate"), self.scenario.time_of("incise")
        return stimuli.unit_responses(len(self.t), *times)

    def _actions(self, verb: str) -> list[Action]:
        return sorted((a for a in self.scenario.actions if a.do == verb), key=lambda a: a.at_s)


def _ramp_s(action: Action) -> float:
    return max(VERBS[action.do].over_s if action.over_s is None else action.over_s, 1)
