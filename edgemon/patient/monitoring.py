"""Monitoring that has stopped: a sensor that was in use is lost, fails or is overdue."""

from edgemon.findings import Context, Finding, Rule, Urgency, duration_text
from edgemon.observations import Flag
from edgemon.patient.picture import Picture, Stage
from edgemon.patient.pressure import has_line
from edgemon.sensors import cuff, line
from edgemon.sensors.readings import ABSENT, GOOD, NEVER, NOT_IN_USE, SUSPECT, Readings, Shows

_BACK_FOR_S = 6.0
_RATE_BACK_FOR_S = 10.0
# A probe that keeps losing the pulse for a while is being moved, or is under a cuff.
_RESTLESS_WITHIN_S, _RESTLESS_WAIT_S = 600.0, 60.0
_CO2_BLIND_S = 50.0
_RETIRED = duration_text(line.RETIRED_AFTER_S)


def _lost(code: str, signal: str, when: str, wait: str, topic: str = "sensors") -> Rule:
    return Rule(code, Urgency.SENSOR, topic, signal, None, when, wait, "It is back")


PROBE_OFF = _lost(
    "probe_off",
    "spo2",
    "The oximeter shows no pulse",
    f"`gate.sensor_off_s`; twice that for a flat pleth; {_RESTLESS_WAIT_S:g} s if lately off",
)
HR_LOST = _lost("hr_lost", "hr", "No sensor gives a heart rate", "`gate.sensor_off_s`")
GATE_SHUT = _lost("gate_shut", "hr", "Cautery leaves no heart rate", "`gate.blind_s`")
LINE_LOST = _lost(
    "line_lost",
    "abp_mean",
    f"The line is open to air, blank, flat or flushed; {_RETIRED} open or blank ends its use",
    f"{line.OPEN.longest_s:g} s if open; else {line.SHUT.longest_s:g} to "
    f"{line.FLUSH.longest_s:g} s",
)
CO2_UNUSABLE = _lost(
    "co2_unusable", "etco2", "The analyser is blocked, blank or calibrating", f"{_CO2_BLIND_S:g} s"
)
CUFF_FAILED = _lost(
    "cuff_failed", "nibp_mean", "The cuff gives no result, with no line", "One try", "cuff"
)
CUFF_OVERDUE = _lost(
    "cuff_overdue",
    "nibp_mean",
    "No cuff result, with no line",
    "Two of its intervals, within {:g} to {:g} min".format(*(s / 60 for s in cuff.OVERDUE_S)),
    "cuff",
)
ARTERIAL_UNLABELLED = Rule(
    "arterial_unlabelled",
    Urgency.ENGINEER,
    "label",
    "abp_mean",
    when="A pressure with no arterial label is taken for the arterial line",
    ends="It is labelled",
)
RULES = (
    *(PROBE_OFF, HR_LOST, GATE_SHUT, LINE_LOST, CO2_UNUSABLE),
    *(CUFF_FAILED, CUFF_OVERDUE, ARTERIAL_UNLABELLED),
)


class Monitoring(Stage):
    title = "The sensor watch"

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self._gate = picture.config.gate
        self._excused_t = self._probe_back_t = NEVER

    def on_check(self, now: Readings) -> None:
        # The link, an arrest and the pump each explain a missing pulse, and have their own events.
        if not now.linked or self.picture.pulseless or self.picture.on_pump:
            self._excused_t = now.t
            if self.picture.on_pump:
                for rule in RULES:
                    self.chart.end(rule.code, "It is not expected on bypass")
            return
        if now.oximeter.pulse.last_t > NEVER:
            self._check_probe(now)
        if now.ecg.status.quality is not NOT_IN_USE:
            self._check_heart_rate(now)
        self._check_line(now)
        if now.airway.co2_in_use:
            self._check_co2(now)
        if now.cuff.status.quality is not NOT_IN_USE:
            self._check_cuff(now)

    def _start(self, rule: Rule, text: str, onset_t: float) -> None:
        if rule.code not in self.chart.open:
            self.chart.note(Finding(rule, text, onset_t))

    def _check_probe(self, now: Readings) -> None:
        t, pulse = now.t, now.oximeter.pulse
        if PROBE_OFF.code in self.chart.open:
            if t - pulse.since_t >= _BACK_FOR_S:
                self._probe_back_t = t
                self.chart.end(PROBE_OFF.code, "The oximeter shows a pulse again")
            self.chart.revise(PROBE_OFF.code, Context.EASING if pulse.since_t <= t else None)
            return
        if pulse.shows is Shows.PULSE:
            return
        wait_s = self._gate.sensor_off_s * (2 if pulse.shows is Shows.FLAT else 1)
        if pulse.last_t - self._probe_back_t < _RESTLESS_WITHIN_S:
            wait_s = max(wait_s, _RESTLESS_WAIT_S)
        excused = t - max(self._excused_t, now.oximeter.squeezed_t) < _BACK_FOR_S + 2
        if t - pulse.last_t >= wait_s and not excused:
            text = f"No pulse at the oximeter for {t - pulse.last_t:.0f} s; check its probe"
            self._start(PROBE_OFF, text, pulse.last_t)

    def _check_heart_rate(self, now: Readings) -> None:
        quality, reason, since_t = now.heart_rate.status
        lasted_s = now.t - max(since_t, self._excused_t)
        for code in (HR_LOST.code, GATE_SHUT.code):
            if code in self.chart.open:
                self.chart.revise(code, Context.EASING if quality is GOOD else None)
                if quality is GOOD and now.t - since_t >= _RATE_BACK_FOR_S:
                    self.chart.end(code, "There is a heart rate again")
        if quality is SUSPECT and lasted_s >= self._gate.blind_s:
            text = f"No heart rate for {lasted_s:.0f} s: {reason}, and no pulse rate"
            self._start(GATE_SHUT, text, since_t)
        elif quality is ABSENT and lasted_s >= self._gate.sensor_off_s:
            text = f"No heart rate from any sensor for {lasted_s:.0f} s; check the leads"
            self._start(HR_LOST, text, since_t)

    def _check_line(self, now: Readings) -> None:
        quality, reason, since_t = now.line.status
        chart = self.chart
        if quality is ABSENT:
            if now.t - self._excused_t < _BACK_FOR_S or now.line.pulse.shows is Shows.PULSE:
                return
            text = f"The arterial line is lost ({reason}); check it"
            if now.line.open_to_air:
                text = "The arterial line is open to air; check that it has not come apart"
            self._start(LINE_LOST, text, since_t)
        elif chart.open:
            text = "The arterial line is " + ("back" if has_line(now) else "no longer in use")
            chart.end(LINE_LOST.code, text)
        if Flag.ABP_UNLABELLED in now.inputs.flags:
            text = "A pressure with no arterial label is taken for the arterial line; label it ART"
            self._start(ARTERIAL_UNLABELLED, text, now.t)
        elif ARTERIAL_UNLABELLED.code in chart.open and "abp_mean" in now.inputs.values:
            chart.end(ARTERIAL_UNLABELLED.code, "The arterial line is labelled")

    def _check_co2(self, now: Readings) -> None:
        airway = now.airway
        if not airway.co2_trouble:
            self.chart.end(CO2_UNUSABLE.code, "CO2 is measured again")
        elif now.t - airway.co2_blind_t >= _CO2_BLIND_S:
            so = "only volumes watch" if airway.volume_in_use else "nothing watches"
            text = f"{airway.co2_trouble[0].upper()}{airway.co2_trouble[1:]}, so {so} the breathing"
            self._start(CO2_UNUSABLE, text, airway.co2_blind_t)

    def _check_cuff(self, now: Readings) -> None:
        last, alone = now.cuff, not has_line(now)
        if last.failures and alone:
            times = "" if last.failures == 1 else f" {last.failures} times running"
            text = f"The cuff failed to measure a pressure{times}"
            self.chart.note(Finding(CUFF_FAILED, text, last.status.since_t, last.failures))
        else:
            self.chart.end(CUFF_FAILED.code, "There is a pressure again")
        if last.overdue and alone and not last.failures:
            text = f"No blood pressure for {duration_text(now.t - last.result_t)}; start the cuff"
            self._start(CUFF_OVERDUE, text, last.result_t)
        else:
            self.chart.end(CUFF_OVERDUE.code, "The pressure is being measured again")
