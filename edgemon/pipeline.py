"""The fixed order of the stages. Observations in, messages out; live and replay share it."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from edgemon.alerts.policy import AlertPolicy
from edgemon.analysis import gate, supervision, trends
from edgemon.analysis.presence import numerics_show_life, waves_show_life
from edgemon.analysis.stage import Bedside, Findings, Stage
from edgemon.config import Config
from edgemon.messages import Event, Message
from edgemon.observations import Command, Fault, Flag, MonitorAlarms, Numerics, Observation, Wave
from edgemon.patient import blood_loss, svv
from edgemon.patient.blood_loss import BloodLossModel
from edgemon.patient.svv import SvvModel
from edgemon.signals import VITALS

CASE_ENDS_AFTER_S = 300.0
MIN_SILENCE_S = 12.0  # two missed records, and still time to cue `link_lost` within 15 s
STAGE_RECOVERY_S = 60.0


@dataclass(frozen=True)
class Models:
    """The trained parts, loaded outside the core. `problems` is text by technical event code."""

    svv: SvvModel | None = None
    blood_loss: BloodLossModel | None = None
    problems: tuple[tuple[str, str], ...] = ()


def build_stages(config: Config, models: Models) -> list[Stage]:
    return [
        *gate.stages(config),
        *trends.stages(config),
        *svv.stages(config, models.svv),
        *blood_loss.stages(config, models.blood_loss),
    ]


class Pipeline:
    """Ticks fall on whole seconds whenever they are run, so how often it is fed changes nothing.

    `interval_s` is the usual time between numerics records. `carryover` starts it where another
    pipeline's `carryover` stood. With `strict`, a stage's exception is raised rather than reported.
    """

    def __init__(
        self,
        config: Config,
        models: Models,
        *,
        interval_s: float = 5.0,
        carryover: Mapping[str, Any] | None = None,
        strict: bool = False,
    ) -> None:
        self.t = float(carryover["t"]) if carryover else 0.0
        self.policy = AlertPolicy(config.alerts)
        self.in_case = False
        self.stage_errors = 0
        self.last_stage_error: Exception | None = None
        self._config, self._models, self._strict = config, models, strict
        self._silence_s = max(MIN_SILENCE_S, 2.4 * interval_s)
        self._next_tick = math.floor(self.t) + 1.0
        self._link = supervision.LinkWatch(self._silence_s, self.t)
        self._lasting_codes = set(supervision.CODES)  # conditions that are not about the patient
        self._stage_failed_t = -math.inf
        self._extra_vitals = [name for name in config.trends if name not in (*VITALS, "hr")]
        self._out: list[Message] = []
        self._cuff_t: float | None
        self._reading: list[Stage]
        if carryover:
            self.policy.restore(carryover["policy"])
            self._lasting_codes.update(self.policy.open)
            self._link.heard_t, self._link.numerics_t, self._link.waves_t = carryover["link"]
            self._link.only_expected = carryover.get("waves_only_expected", False)
        self._start_afresh()
        for code, text in models.problems:
            self._fault(Fault(self.t, code, True, text))

    def run(self, observations: Iterable[Observation]) -> Iterator[Message]:
        for observation in observations:
            yield from self.feed(observation)

    def feed(self, seen: Observation) -> list[Message]:
        """Runs the ticks up to the observation's time, then takes it in."""
        while self._next_tick <= seen.t:
            self.t = self._next_tick
            self._next_tick += 1
            self._tick()
        if seen.t > self.t:
            self.t = seen.t
        if isinstance(seen, Wave):
            self._wave(seen)
        elif isinstance(seen, Numerics):
            self._numerics(seen)
        elif isinstance(seen, MonitorAlarms):
            self._monitor_alarms(seen)
        elif isinstance(seen, Command):
            self._out.append(self.policy.command(seen.action, self.t))
        elif isinstance(seen, Fault):
            self._fault(seen)
        messages, self._out = self._out, []
        return messages

    def expect_waves(self) -> None:
        """They have been requested, so it is a fault if they never come."""
        self._link.waves_t, self._link.only_expected = self.t, True
        self.carryover = self._snapshot()

    def expect_no_numerics(self) -> None:
        """For a file of waves alone."""
        self._link.numerics_expected = False

    def _tick(self) -> None:
        t, bedside = self.t, self.bedside
        if bedside.values and t - bedside.values_t > bedside.stale_after_s:
            bedside.values, bedside.trusted, bedside.flags = {}, {}, frozenset()
            bedside.hr = bedside.hr_source = None
        self._report(self._link.check(t, self.policy.open))
        for stage in self._ticking:
            self._call(stage, stage.on_tick, t)
        if "stage_failed" in self.policy.open and t - self._stage_failed_t > STAGE_RECOVERY_S:
            self._report([Event("technical", "stage_failed", "Every stage works", t, phase="end")])
        if t - self._alive_t >= 5 and waves_show_life(bedside, t):
            self._saw_life()
        if not self.policy.arbiter.idle:
            self._cue()
        # Between patients too, so that a stored case begins at most this long before its patient.
        if t - self._alive_t > max(CASE_ENDS_AFTER_S, 2 * self._silence_s):
            self._end_case()

    def _wave(self, wave: Wave) -> None:
        self._link.heard_t = self._link.waves_t = self.t
        self._link.only_expected = False
        self.bedside.waves[wave.name].append(wave)
        for stage in self._listening[wave.name]:
            self._call(stage, stage.on_wave, wave)

    def _numerics(self, record: Numerics) -> None:
        t, bedside = self.t, self.bedside
        self._link.heard_t = self._link.numerics_t = t
        if numerics_show_life(record.values, record.flags):
            self._saw_life()
        bedside.values, bedside.flags, bedside.values_t = record.values, record.flags, t
        bedside.trusted = dict(record.values)
        # What stands if the gate fails.
        bedside.hr = record.values.get("hr")
        bedside.hr_source, bedside.hr_note = None if bedside.hr is None else "ecg", ""
        vitals: Message = {"type": "vitals", "t": t}
        self._out.append(vitals)  # ahead of the events that it causes
        for stage in self._reading:
            self._call(stage, stage.on_numerics, t)
        vitals["hr"], vitals["hr_source"] = bedside.hr, bedside.hr_source
        if Flag.CUFF_NEW in record.flags:
            self._cuff_t = t
        vitals["nibp_t"] = self._cuff_t
        for name in (*VITALS, *self._extra_vitals):
            vitals[name] = record.values.get(name)

    def _monitor_alarms(self, state: MonitorAlarms) -> None:
        self._out.append(
            {
                "type": "monitor_alarms",
                "t": self.t,
                "texts": [text for _, text in state.alarms],
                "priorities": [priority for priority, _ in state.alarms],
                "silenced": state.silenced,
            }
        )

    def _fault(self, fault: Fault) -> None:
        self._lasting_codes.add(fault.code)
        event = Event("technical", fault.code, fault.text, self.t)
        self._report([event if fault.active else replace(event, phase="end")])

    def _call(self, stage: Stage, hook: Callable[[Bedside, Any], Findings], argument: Any) -> None:
        try:
            if findings := hook(self.bedside, argument):
                self._report(findings)
        except Exception as error:
            if self._strict:
                raise
            self.stage_errors += 1
            self.last_stage_error, self._stage_failed_t = error, self.t
            text = f"{stage.title} failed ({type(error).__name__}); the other stages go on"
            self._report([Event("technical", "stage_failed", text, self.t)])

    def _report(self, findings: Findings) -> None:
        announced = False
        for finding in findings:
            if isinstance(finding, Event):
                self._out += self.policy.announce(finding, self.t)
                announced = True
            else:
                self._out.append(finding)
        if announced:
            self._cue()

    def _cue(self) -> None:
        if cue := self.policy.due_cue(self.t):
            self._out.append(cue)

    def _saw_life(self) -> None:
        self._alive_t = self.t
        if not self.in_case:
            self.in_case = True
            self._out.append({"type": "case", "t": self.t, "phase": "start"})

    def _end_case(self) -> None:
        text = "The case has ended: no vital signs for five minutes"
        self._report(
            [
                replace(event, phase="end", text=text, details={})
                for _, event in self.policy.open.values()
                if event.code not in self._lasting_codes
            ]
        )
        if self.in_case:
            self._out.append({"type": "case", "t": self.t, "phase": "end"})
        self.policy.arbiter.paused_until_t = -math.inf
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.in_case = False
        self.bedside = Bedside(stale_after_s=self._silence_s)
        self._alive_t = self.t
        self._cuff_t = None
        stages = build_stages(self._config, self._models)
        self._reading = [s for s in stages if type(s).on_numerics is not Stage.on_numerics]
        self._ticking = [s for s in stages if type(s).on_tick is not Stage.on_tick]
        self._listening = {
            name: [s for s in stages if name in s.wave_names] for name in self.bedside.waves
        }
        # A new object each time, by which the daemon knows to begin a new journal.
        self.carryover = self._snapshot()

    def _snapshot(self) -> dict[str, Any]:
        link = [self._link.heard_t, self._link.numerics_t, self._link.waves_t]
        return {
            "t": self.t,
            "link": link,
            "waves_only_expected": self._link.only_expected,
            "policy": self.policy.snapshot(),
        }
