"""What the rules share: the chart, the limits in force, and what is usual for this patient."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from edgemon.config import Config
from edgemon.config.limits import LimitSettings
from edgemon.config.profiles import Profile
from edgemon.findings import Chart, Phase, Situation
from edgemon.messages import Message
from edgemon.sensors.readings import Airway, Readings

_USUAL_SIGNALS = (
    *("hr", "spo2", "pleth_amplitude", "abp_mean"),
    *("etco2", "mv", "tv", "ppeak", "o2_fi", "mac", "agent_et"),
)
_SAMPLE_EVERY_S = 30.0
_SAMPLES = 20
_NEWEST_LEFT_OUT = 2


class Build(NamedTuple):
    """A typical patient of one profile, under anaesthesia."""

    tv_ml: float
    rr_per_min: float

    @property
    def mv_l_min(self) -> float:
        return self.tv_ml * self.rr_per_min / 1000


BUILDS: dict[Profile, Build] = {
    "adult": Build(450, 12),
    "child": Build(170, 19),
    "infant": Build(50, 28),
}


class Baselines:
    """The median of each signal's last ten minutes, less the newest one."""

    def __init__(self) -> None:
        self.usual: dict[str, float] = {}
        self.spread: dict[str, float] = {}  # between the quartiles
        self._samples: dict[str, deque[float]] = {}
        self._due_t = -math.inf

    def learn(self, trusted: Mapping[str, float], t: float) -> None:
        if t < self._due_t or not trusted:
            return
        self._due_t = t + _SAMPLE_EVERY_S
        for name in _USUAL_SIGNALS:
            if name in trusted:
                samples = self._samples.setdefault(name, deque(maxlen=_SAMPLES))
                samples.append(trusted[name])
                older = sorted(list(samples)[: max(len(samples) - _NEWEST_LEFT_OUT, 1)])
                count = len(older)
                self.usual[name] = older[count // 2]
                self.spread[name] = older[3 * count // 4] - older[count // 4]

    def forget(self, names: Sequence[str]) -> None:
        for name in names:
            for kept in (self.usual, self.spread, self._samples):
                kept.pop(name, None)

    def resume(self, usual: Mapping[str, float]) -> None:
        for name, value in usual.items():
            self._samples[name] = deque([value] * (_SAMPLES // 2), maxlen=_SAMPLES)
            self.usual[name], self.spread[name] = value, 0.0


@dataclass(slots=True)
class Picture:
    """Each stage sees what earlier ones wrote."""

    chart: Chart
    config: Config  # with this patient's profile and limits
    # edgemon began to see with the patient already attached, so anything may be under way.
    joined_late: bool = False
    # The last patient was unhooked while asleep a moment ago, and this may be the same one.
    follows_abrupt_end: bool = False
    baselines: Baselines = field(default_factory=Baselines)

    set_phase: Phase | None = None
    situation: Situation = field(default_factory=Situation)
    anaesthetised: bool = False
    agent_levels: dict[str, float] = field(default_factory=dict)  # the highest that were usual
    on_pump: bool = False
    hooked_since_t: float = -math.inf
    another_patient: bool = False

    suggested_profile: Profile | None = None
    suggested_limits: LimitSettings | None = None
    # Until a profile is chosen, each limit is the stricter of the two profiles'.
    stricter_limits: LimitSettings | None = None

    @property
    def limits(self) -> LimitSettings:
        return self.stricter_limits or self.config.limits

    @property
    def build(self) -> Build:
        return BUILDS[self.suggested_profile or self.config.profile]

    @property
    def pulseless(self) -> bool:
        return "no_pulse" in self.chart.open

    def mask_may_leak(self, airway: Airway) -> bool:
        """Then a low EtCO2 proves nothing."""
        return self.situation.phase in ("induction", "waking") and not airway.on_ventilator


class Stage:
    """One set of rules, made afresh for each patient. It overrides the hooks that it needs."""

    # For the technical event that says it failed: "The pressure rules failed".
    title = "A stage"
    # The attributes that outlast a restart. Each is plain JSON, and is replaced, never changed.
    lasting: tuple[str, ...] = ()

    def __init__(self, picture: Picture) -> None:
        self.picture, self.chart = picture, picture.chart

    def on_check(self, now: Readings) -> None:
        """After each record, and every 2 s while there are waves or something is amiss."""

    def on_record(self, now: Readings) -> None:
        """After `on_check`, when a numerics record has come."""

    def on_tick(self, now: Readings, t: float) -> Message | None:
        """At each whole second, with the latest readings. It may give a message to publish."""
        return None
