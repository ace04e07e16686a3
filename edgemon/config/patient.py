"""What the wearer has set for this patient, laid over the configuration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, get_args

from edgemon.config import Config, parse_config
from edgemon.config.limits import BEDSIDE_LIMITS, ORDERED, LimitSettings
from edgemon.config.profiles import PROFILES, Profile
from edgemon.config.schema import suggestion, to_table
from edgemon.errors import UserError
from edgemon.findings import Chart, Phase

PHASE_CHOICES = ("induction", "maintenance", "bypass", "waking", "auto")
_FIELDS = ("profile", "limits", "phase", "new_patient", "accept")
# An accepted level gets this much room, as a share of it, for its usual wander.
_ROOM = {"%": 0.03, "°C": 0.01}
_OTHER_ROOM = 0.12


@dataclass(frozen=True)
class PatientSettings:
    profile: Profile | None = None
    limits: Mapping[str, float] = field(default_factory=dict)
    phase: Phase | None = None

    def over(self, config: Config) -> Config:
        config = for_profile(config, self.profile or config.profile)
        return replace(config, limits=replace(config.limits, **self.limits))

    def as_request(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value}

    def changed(
        self, request: Mapping[str, Any], config: Config, chart: Chart
    ) -> "PatientSettings":
        """After the body of `POST /api/patient`. A wrong one raises UserError with its cause."""
        for name in request:
            if name not in _FIELDS:
                raise UserError(f"there is no field {name[:40]!r}; {suggestion(name, _FIELDS)}")
        if not request:
            raise UserError(f"give at least one of {', '.join(_FIELDS)}")
        if request.get("new_patient", True) is not True:
            raise UserError("new_patient must be true, or left out")
        new = PatientSettings() if "new_patient" in request else self
        if "profile" in request:
            new = replace(new, profile=_choice(request, "profile", get_args(Profile)))
        if "phase" in request:
            phase = _choice(request, "phase", PHASE_CHOICES)
            new = replace(new, phase=None if phase == "auto" else phase)
        limits = dict(new.limits)
        if "profile" in request:
            limits = _that_suit(limits, replace(new, limits={}).over(config).limits)
        if "accept" in request:
            limits |= _accepted(request["accept"], chart, new.over(config).limits)
        limits |= _checked_limits(request.get("limits", {}))
        new = replace(new, limits={k: v for k, v in limits.items() if not math.isnan(v)})
        new.over(config)  # it refuses limits that cross
        return new


def for_profile(config: Config, profile: Profile) -> Config:
    """What depends on the patient's size is the profile's. The rest stays as the file has it."""
    if profile == config.profile:
        return config
    usual, other = defaults(config.profile), defaults(profile)
    limits = replace(config.limits, **_differences(usual.limits, other.limits))
    trends = {
        name: replace(settings, **_differences(usual.trends[name], other.trends[name]))
        if name in other.trends
        else settings
        for name, settings in config.trends.items()
    }
    return replace(config, profile=profile, limits=limits, trends=trends)


@cache
def defaults(profile: Profile) -> Config:
    assert profile in PROFILES
    return parse_config({"profile": profile})


def _differences(usual: object, other: object) -> dict[str, Any]:
    before = to_table(usual)
    return {key: value for key, value in to_table(other).items() if value != before[key]}


def _that_suit(limits: Mapping[str, float], profile: LimitSettings) -> dict[str, float]:
    """Without those that were set under another profile, and would cross this one's."""
    in_force = vars(profile) | dict(limits)
    crossed = {key for pair in ORDERED if in_force[pair[0]] > in_force[pair[1]] for key in pair}
    return {key: limit for key, limit in limits.items() if key not in crossed}


def _choice(request: Mapping[str, Any], name: str, choices: tuple[str, ...]) -> Any:
    if request[name] not in choices:
        raise UserError(f"the {name} must be one of {', '.join(choices)}")
    return request[name]


def _checked_limits(limits: object) -> dict[str, float]:
    """NaN for one that goes back to the profile's."""
    if not isinstance(limits, dict):
        raise UserError('limits must be an object, such as {"hr_low": 35}')
    checked = {}
    for key, value in limits.items():
        if not (bounds := BEDSIDE_LIMITS.get(key)):
            raise UserError(f"there is no limit {key[:40]!r}; {suggestion(key, BEDSIDE_LIMITS)}")
        in_bounds = type(value) in (int, float) and bounds.low <= value <= bounds.high
        if not (in_bounds or value is None):
            raise UserError(f"the limit {key} must be a number from {bounds.low} to {bounds.high}")
        checked[key] = math.nan if value is None else float(value)
    return checked


def _accepted(code: object, chart: Chart, in_force: LimitSettings) -> dict[str, float]:
    """The limit of an open finding, moved just past the present level, and any that it pushes."""
    finding = chart.open.get(code) if isinstance(code, str) else None
    if not (finding and (key := finding.rule.limit_key)):
        raise UserError("only the level of an open event that has a limit can be accepted")
    level, bounds = float(finding.details["value"] or 0), BEDSIDE_LIMITS[key]
    if not bounds.low <= level <= bounds.high:
        raise UserError(
            f"{level:g} cannot be accepted: {key} must be from {bounds.low} to {bounds.high}"
        )
    sign = 1 if finding.rule.direction == "up" else -1
    limit = level * (1 + sign * _ROOM.get(bounds.unit, _OTHER_ROOM))
    limit = min(max(round(limit, 0 if bounds.step >= 1 else 1), bounds.low), bounds.high)
    moved = {key: float(limit)}
    for low, high in ORDERED:
        other = {(low, 1): high, (high, -1): low}.get((key, sign))
        if other and sign * (limit - getattr(in_force, other)) > 0:
            moved[other] = float(limit)
    return moved
