"""The patient's rules in their order, and what of them outlasts a restart."""

import math
from collections.abc import Mapping
from typing import Any

from edgemon.config import Config
from edgemon.findings import Rule
from edgemon.patient import (
    apnoea,
    blood_loss,
    changes,
    circulation,
    depth,
    heart_rate,
    monitoring,
    oxygenation,
    pressure,
    size,
    svv,
    ventilation,
)
from edgemon.patient.phase import PhaseWatch
from edgemon.patient.picture import Picture, Stage
from edgemon.sensors.readings import Readings

RULES: tuple[Rule, ...] = (
    *circulation.RULES,
    *apnoea.RULES,
    *ventilation.RULES,
    *oxygenation.RULES,
    *pressure.RULES,
    *heart_rate.RULES,
    *depth.RULES,
    svv.SVV_HIGH,
    blood_loss.BLOOD_LOSS,
    *monitoring.RULES,
    *size.RULES,
    changes.CHANGE,
)


class Stages:
    def __init__(
        self,
        picture: Picture,
        svv_model: svv.SvvModel | None,
        blood_loss_model: blood_loss.BloodLossModel | None,
    ) -> None:
        self.picture = picture
        self.phase, self.size = PhaseWatch(picture), size.Size(picture)
        self.changes = changes.Changes(picture)
        self._pressure, self._oxygen = pressure.Pressure(picture), oxygenation.Oxygenation(picture)
        self.in_order: list[Stage] = [
            self.phase,
            self.size,
            circulation.Circulation(picture),
            apnoea.Apnoea(picture),
            heart_rate.HeartRateLimits(picture),
            self._pressure,
            self._oxygen,
            monitoring.Monitoring(picture),
            ventilation.Ventilation(picture),
            depth.Depth(picture),
            depth.Temperature(picture),
            self.changes,
            svv.SvvStage(picture, svv_model),
            *blood_loss.stages(picture, blood_loss_model),
        ]

    def apply(self, config: Config, now: Readings) -> None:
        """Another profile or other limits take effect at once."""
        picture = self.picture
        before, picture.config = picture.config.limits, config
        self.size.suggest(picture.suggested_profile)
        self.changes.resize()
        for code, finding in list(picture.chart.open.items()):
            key, value = finding.rule.limit_key, finding.details.get("value")
            if key and isinstance(value, float | int):
                limit = getattr(config.limits, key)
                inside = value <= limit if finding.rule.direction == "up" else value >= limit
                if inside and limit != getattr(before, key):
                    picture.chart.end(code, f"The limit is now {limit:g} for this patient")
        if config.limits != before:
            self._pressure.judge_last_result(now)

    def memory(self, unfelt: Mapping[str, float]) -> dict[str, Any]:
        """`unfelt` has the level before each change whose cue is still owed, by signal."""
        return {
            **self.phase.memory(),
            "usual": dict(self.picture.baselines.usual),
            "levels": self.changes.levels() | dict(unfelt),
            "seconds_low": [self._pressure.time_low.seconds, self._oxygen.time_low.seconds],
            "stages": {type(stage).__name__: _memory_of(stage) for stage in self.in_order},
            "suggested_profile": self.picture.suggested_profile,
        }

    def resume(self, kept: Mapping[str, Any], t: float) -> None:
        for stage in self.in_order:
            own = kept["stages"].get(type(stage).__name__, {})
            for name in own.keys() & stage.lasting:
                setattr(stage, name, own[name])
        self.phase.resume(kept, t)
        self.picture.baselines.resume(kept["usual"])
        self.changes.resume(kept["levels"], t)
        self._pressure.time_low.seconds, self._oxygen.time_low.seconds = kept["seconds_low"]
        self.size.suggest(kept["suggested_profile"])


def _memory_of(stage: Stage) -> dict[str, Any]:
    """JSON has no infinity or NaN, which only ever stand for "not yet"."""
    values = {name: getattr(stage, name) for name in stage.lasting}
    return {k: v for k, v in values.items() if not isinstance(v, float) or math.isfinite(v)}
