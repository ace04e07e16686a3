"""Observations in, messages out: sensors, then the patient, then the alerts. Replay shares it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from edgemon import bulletins
from edgemon.alerts import carryover as kept_alerts
from edgemon.alerts.policy import RESTARTED, AlertPolicy
from edgemon.alerts.table import EQUIPMENT, belt_settings, fault_rule
from edgemon.config import Config
from edgemon.config.patient import PatientSettings
from edgemon.errors import UserError
from edgemon.findings import Chart, Finding
from edgemon.messages import Message
from edgemon.observations import (
    Command,
    Fault,
    MonitorAlarms,
    Numerics,
    Observation,
    Restart,
    SetPatient,
    Silence,
    Wave,
)
from edgemon.patient.blood_loss import BloodLossModel
from edgemon.patient.circulation import is_witnessed_arrest
from edgemon.patient.picture import Picture, Stage
from edgemon.patient.requests import as_meant, awaits_a_breath
from edgemon.patient.stages import Stages
from edgemon.patient.svv import SvvModel
from edgemon.sensors.inputs import Inputs
from edgemon.sensors.judges import Sensors, is_amiss, statuses, why_unseen
from edgemon.sensors.link import MIN_SILENCE_S, LinkWatch
from edgemon.sensors.presence import numerics_show_life, waves_show_life
from edgemon.sensors.pulse import CHECK_EVERY_S
from edgemon.sensors.readings import GOOD, NEVER, Status

CASE_ENDS_AFTER_S = 300.0
# An arrest that rests on a heart rate of 0 alone may be a patient who has left.
UNWITNESSED_ARREST_ENDS_AFTER_S = 900.0
# What is set for a patient who has not come yet is dropped after this.
SETTINGS_WAIT_S = 1800.0
STAGE_RECOVERY_S = 60.0
_JOINED_LATE_WITHIN_S = 15.0
_LASTING_TOPICS = (EQUIPMENT, "link")


@dataclass(frozen=True)
class Models:
    """The trained parts, loaded outside the core. `problems` is text by technical event code."""

    svv: SvvModel | None = None
    blood_loss: BloodLossModel | None = None
    problems: tuple[tuple[str, str], ...] = ()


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
        self.stage_errors = 0
        self.last_stage_error: Exception | None = None
        self._config, self._models, self._strict = config, models, strict
        self._silence_s = max(MIN_SILENCE_S, 2.4 * interval_s)
        self._extra_vitals = bulletins.extra_vitals(config)
        self._out: list[Message] = []
        self.t: float
        self.chart: Chart
        self.policy: AlertPolicy
        self._link: LinkWatch
        self._next_tick: float
        self._boot(float(carryover["t"]) if carryover else 0.0)
        abrupt = False
        if carryover:
            kept_alerts.restore(self.policy, self.chart, carryover["policy"], self.t)
            link = self._link
            link.heard_t, link.numerics_t, link.waves_t = carryover["link"]
            link.only_expected = carryover.get("waves_only_expected", False)
            link.linked_t = carryover.get("linked_t", 0.0)
            self.settings = PatientSettings(**carryover.get("settings", {}))
            self._set_t = carryover.get("set_t", 0.0)
            abrupt = carryover.get("follows_abrupt_end", False)
        self._start_afresh(abrupt)
        self._report_models()

    def run(self, observations: Iterable[Observation]) -> Iterator[Message]:
        for observation in observations:
            if messages := self.feed(observation):
                yield from messages

    def feed(self, seen: Observation) -> list[Message]:
        """Runs the ticks up to the observation's time, then takes it in."""
        if isinstance(seen, Restart):
            self._restart(seen)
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
            self._out.append(bulletins.monitor_alarms(seen, self.t))
        elif isinstance(seen, Command):
            unseen = why_unseen(self.readings, self.t)
            control, *answer = self.policy.command(seen.action, self.t, unseen)
            self._out += answer
            self._alert()
            self._out.append(control)  # last, where programs have always found it
        elif isinstance(seen, Fault):
            self._fault(seen)
        elif isinstance(seen, SetPatient):
            self._set_patient(seen.request)
        messages, self._out = self._out, []
        return messages

    def expect_waves(self) -> None:
        """They have been requested, so it is a fault if they never come."""
        self._link.waves_t, self._link.only_expected = self.t, True
        if not self.in_case:
            self.carryover = self._snapshot()

    def expect_no_numerics(self) -> None:
        """For a file of waves alone."""
        self._link.numerics_expected = False

    def check_request(self, request: Mapping[str, Any]) -> PatientSettings:
        """The settings that a `SetPatient` would leave. It raises UserError for a wrong one."""
        request = as_meant(request, self._picture, self.readings)
        return self.settings.changed(request, self._config, self.chart)

    def check_restart(self, restart: Restart) -> None:
        """Tries it on a pipeline of its own, and raises whatever that does."""
        trial = Pipeline(self._config, Models(), strict=True)
        trial.feed(restart)
        trial.feed(Silence(restart.t + CHECK_EVERY_S))

    def checkpoint(self) -> dict[str, Any]:
        """As JSON, what a `Restart` needs to go on from here."""
        return {
            "t": self.t,
            "in_case": self.in_case,
            "events": self.policy.book.count,
            "cues": self.policy.cues,
            "open": kept_alerts.open_conditions(self.policy),
            "waves_expected": self._link.waves_t is not None,
            "settings": asdict(self.settings),
            "follows_abrupt_end": self._picture.follows_abrupt_end,
            "sensors": self._sensors.memory(),
            "patient": self._stages.memory(kept_alerts.unfelt_changes(self.policy)),
        }

    def _boot(self, t: float) -> None:
        self.t = t
        self.chart = Chart()
        self.policy = AlertPolicy(belt_settings(self._config), self.chart)
        self.settings, self._set_t = PatientSettings(), t
        self._link = LinkWatch(self.chart, self._silence_s, t)
        self._next_tick = math.floor(t) + 1.0
        self._stage_failed_t = NEVER

    def _report_models(self) -> None:
        for code, text in self._models.problems:
            self._fault(Fault(self.t, code, True, text))

    def _start_afresh(self, follows_abrupt_end: bool = False) -> None:
        self._new_patient(follows_abrupt_end)
        # A new object each time, by which the daemon knows to begin a new journal.
        self.carryover = self._snapshot()

    def _new_patient(self, follows_abrupt_end: bool) -> None:
        self.in_case = False
        self._alive_t = self.t
        self.inputs = Inputs(self._silence_s)
        self._sensors = Sensors(self._config, self.inputs)
        self.readings = self._sensors.judge(self.t, is_record=False)
        self._picture = Picture(self.chart, self.settings.over(self._config))
        self._picture.set_phase = self.settings.phase
        self._picture.follows_abrupt_end = follows_abrupt_end
        self._stages = Stages(self._picture, self._models.svv, self._models.blood_loss)
        self._checks, self._records, self._ticks = (
            [s for s in self._stages.in_order if getattr(type(s), hook) is not getattr(Stage, hook)]
            for hook in ("on_check", "on_record", "on_tick")
        )
        self._amiss = False
        self._said_sensors: tuple[Status, ...] = ()
        self._said_patient: tuple[object, ...] = ()

    def _tick(self) -> None:
        t, inputs = self.t, self.inputs
        if inputs.values and t - inputs.values_t > inputs.stale_after_s:
            inputs.expire()
        self._link.check(t)
        # On odd seconds, since SVV has the even ones.
        if t % CHECK_EVERY_S and (self._amiss or inputs.waves_t > NEVER or not inputs.values):
            self._assess(is_record=False)
        for stage in self._ticks:
            try:
                if message := stage.on_tick(self.readings, t):
                    self._out.append(message)
            except Exception as error:
                self._failed(stage.title, error)
        if self._stage_failed_t > NEVER and t - self._stage_failed_t > STAGE_RECOVERY_S:
            self._stage_failed_t = NEVER
            self.chart.end("stage_failed", "Every stage works")
        if self.chart.changed or t >= self.policy.wake_t:
            self._alert()
        if t - self._alive_t >= 5:
            self._look_for_the_end()
        elif self._picture.another_patient:
            text = "The case has ended: another patient seems to be attached"
            self._end_case(text, self._stages.phase.was_left_asleep)

    def _look_for_the_end(self) -> None:
        t, picture = self.t, self._picture
        if waves_show_life(self.inputs, t) or is_witnessed_arrest(picture, self.readings):
            self._saw_life()
        # Between patients too, so that a stored case begins at most this long before its patient.
        wait_s = max(CASE_ENDS_AFTER_S, 2 * self._silence_s)
        if picture.pulseless and self.readings.heart_rate.shown == 0:
            wait_s = UNWITNESSED_ARREST_ENDS_AFTER_S
        if t - self._alive_t > wait_s:
            self._end_case("The case has ended: no vital signs for five minutes")

    def _wave(self, wave: Wave) -> None:
        link, inputs = self._link, self.inputs
        link.heard_t = link.waves_t = inputs.waves_t = self.t
        link.only_expected = False
        inputs.waves[wave.name].append(wave)
        if wave.name == "ecg":
            try:
                self._out += self._sensors.cautery.take(inputs.waves["ecg"], wave)
            except Exception as error:
                self._failed("The cautery detector", error)

    def _numerics(self, record: Numerics) -> None:
        t = self._link.heard_t = self._link.numerics_t = self.t
        self.inputs.take(record, t)
        if numerics_show_life(record.values, record.flags):
            self._saw_life()
        self._assess(is_record=True)
        if self.readings.line.status.quality is GOOD or self._picture.on_pump:
            self._saw_life()
        if self.chart.changed or t >= self.policy.wake_t:
            self._alert()

    def _assess(self, is_record: bool) -> None:
        t = self.t
        try:
            self.readings = now = self._sensors.judge(t, is_record)
        except Exception as error:
            self._failed("The judging of the sensors", error)
            self.readings = now = self._sensors.unjudged(t, is_record)
        if is_record:
            self._out.append(bulletins.vitals(now, self._extra_vitals))
            self._picture.baselines.learn(now.trusted, t)
        was_amiss, self._amiss = self._amiss, is_amiss(now)
        if not (is_record or self._amiss or was_amiss) and self.inputs.values:
            return  # the next record is soon enough
        for stage in self._checks:
            try:
                stage.on_check(now)
            except Exception as error:
                self._failed(stage.title, error)
        if is_record:
            for stage in self._records:
                try:
                    stage.on_record(now)
                except Exception as error:
                    self._failed(stage.title, error)
        if self.in_case:
            if (said := statuses(now)) != self._said_sensors:
                self._said_sensors = said
                self._out.append(bulletins.sensors(said, t))
            self._say_patient()

    def _failed(self, title: str, error: Exception) -> None:
        if self._strict:
            raise error
        self.stage_errors += 1
        self.last_stage_error, self._stage_failed_t = error, self.t
        text = f"{title} failed ({type(error).__name__}); the other stages go on"
        self.chart.note(Finding(fault_rule("stage_failed"), text, self.t))

    def _alert(self) -> None:
        self._out += self.policy.update(self.t, self._picture.situation)

    def _fault(self, fault: Fault) -> None:
        if not fault.active:
            self.chart.end(fault.code, fault.text)
        elif fault.code not in self.chart.open:
            self.chart.note(Finding(fault_rule(fault.code), fault.text, self.t))
        self._alert()

    def _set_patient(self, request: Mapping[str, Any]) -> None:
        try:
            request = as_meant(request, self._picture, self.readings)
            settings = self.settings.changed(request, self._config, self.chart)
        except UserError:
            return  # a replay under other tuning may lack the event that was accepted
        if "new_patient" in request:
            abrupt = awaits_a_breath(self._picture) or self._stages.phase.was_left_asleep
            self._end_case("The case has ended: the wearer has started a new patient", abrupt)
        self.settings, self._set_t = settings, self.t
        picture = self._picture
        picture.set_phase = settings.phase
        phase = settings.phase or self._stages.phase.inferred
        picture.situation = picture.situation._replace(phase=phase)
        if "profile" in request:
            self._stages.size.suggest(None)
        self._stages.apply(settings.over(self._config), self.readings._replace(t=self.t))
        if "new_patient" in request:
            self.carryover = self._snapshot()
        self._say_patient(always=True)
        self._alert()

    def _say_patient(self, always: bool = False) -> None:
        picture = self._picture
        said = (picture.situation.phase, picture.suggested_profile, picture.on_pump)
        if always or said != self._said_patient:
            self._said_patient = said
            self._out.append(bulletins.patient(picture, self.settings, self.t))

    def _saw_life(self, resumed: bool = False) -> None:
        self._alive_t = self.t
        if not self.in_case:
            self.in_case = True
            self._picture.joined_late = self.t - self._link.linked_t <= _JOINED_LATE_WITHIN_S
            self._out.append({"type": "case", "t": self.t, "phase": "start", "resumed": resumed})
            self._said_patient = ()

    def _end_case(self, text: str, abrupt: bool = False) -> None:
        for code, finding in list(self.chart.open.items()):
            if finding.rule.topic not in _LASTING_TOPICS:
                self.chart.end(code, text)
        self.policy.forget_the_patient()
        self._alert()
        if self.in_case:
            self._out.append({"type": "case", "t": self.t, "phase": "end"})
        if self.in_case or self.t - self._set_t > SETTINGS_WAIT_S:
            self.settings = PatientSettings()
        self._start_afresh(abrupt)

    def _restart(self, restart: Restart) -> None:
        """The case goes on. Its conditions end under their old run, and start again at once."""
        kept, t = restart.checkpoint, restart.t
        self._out = kept_alerts.ends_of(kept, "edgemon has restarted", t)
        self._boot(t)
        self.policy.book.count, self.policy.cues = kept["events"] + len(kept["open"]), kept["cues"]
        self.settings = PatientSettings(**kept["settings"])
        self._new_patient(kept["follows_abrupt_end"])
        self._sensors.resume(kept["sensors"], t)
        self._stages.resume(kept["patient"], t)
        self._saw_life(resumed=True)
        self._say_patient()
        if kept["waves_expected"]:
            self.expect_waves()
        for condition in kept["open"]:
            if (finding := kept_alerts.finding_of(condition)).rule.topic not in _LASTING_TOPICS:
                self.chart.note(finding)
        text = (
            f"edgemon has restarted, and saw nothing for {restart.away_s:.0f} s; the case goes on"
        )
        self._out += self.policy.say_once(RESTARTED, text, t)
        self._alert()
        self._report_models()

    def _snapshot(self) -> dict[str, Any]:
        link = self._link
        return {
            "t": self.t,
            "link": [link.heard_t, link.numerics_t, link.waves_t],
            "linked_t": link.linked_t,
            "waves_only_expected": link.only_expected,
            "policy": kept_alerts.between_patients(self.policy),
            "settings": asdict(self.settings),
            "set_t": self._set_t,
            "follows_abrupt_end": self._picture.follows_abrupt_end,
        }
