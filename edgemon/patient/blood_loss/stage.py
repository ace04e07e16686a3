"""Publishes the score every 15 s, and turns the SPRT's decision into a state."""

import math

from edgemon.findings import Finding, Rule, Urgency
from edgemon.messages import Message
from edgemon.patient.blood_loss.inputs import BLOCK_S, Collector, chosen_signals
from edgemon.patient.blood_loss.judge import BloodLossModel, Verdict
from edgemon.patient.picture import Picture, Stage
from edgemon.sensors.presence import numerics_show_life
from edgemon.sensors.readings import Readings
from edgemon.signals import SIGNALS

WORDS = {True: "likely", False: "unlikely", None: "undecided"}
BLOOD_LOSS = Rule(
    "blood_loss",
    Urgency.NOTICE,
    "filling",
    "blood_loss",
    "up",
    "The experimental score is high. Off unless `blood_loss.event` or `blood_loss.cue` is set",
    "Until the SPRT decides",
    "The same",
)


class BloodLoss(Stage):
    title = "The blood-loss score"

    def __init__(self, picture: Picture, model: BloodLossModel) -> None:
        super().__init__(picture)
        self._form = model.form
        self._collector = Collector()
        self._judge = model.new_judge()
        self._due_t = math.inf
        self._calm_t = 0.0

    def on_record(self, now: Readings) -> None:
        t, has_input = now.t, self._collector.add(now, self.picture.pulseless)
        if self._due_t == math.inf:
            if has_input or numerics_show_life(now.inputs.values, now.inputs.flags):
                self._due_t, self._calm_t = math.ceil(t) + BLOCK_S, t
            else:
                self._collector = Collector()

    def on_tick(self, now: Readings, t: float) -> Message | None:
        if t < self._due_t:
            return None
        self._due_t += BLOCK_S
        block = self._collector.close(now, self.picture.pulseless, t)
        profile = self.picture.suggested_profile or self.picture.config.profile
        verdict = self._judge.update(block._replace(profile=profile))
        if not (verdict.window or verdict.sprt):
            self._calm_t = t
        message: Message = {
            "type": "blood_loss",
            "t": t,
            "score": _rounded(verdict.score),
            "decision": WORDS[verdict.sprt],
            "window_decision": WORDS[verdict.window],
            "average_score": _rounded(verdict.average_score),
            "average_decision": WORDS[verdict.average],
            "form": self._form,
            "experimental": True,
        }
        settings = self.picture.config.blood_loss
        raised = bool(verdict.sprt) and (settings.event or settings.cue)
        if raised != (BLOOD_LOSS.code in self.chart.open):
            self._change_state(verdict, raised)
        return message

    def _change_state(self, verdict: Verdict, raised: bool) -> None:
        score = _rounded(verdict.score)
        if not raised:
            text = (
                f"Blood loss can no longer be judged: {verdict.doubt}"
                if verdict.sprt is None
                else f"Blood loss is no longer likely (experimental score {score:.2f})"
            )
            self.chart.end(BLOOD_LOSS.code, text, value=score, experimental=True)
            return
        text = f"Possible blood loss: {self._grounds()} (experimental score {score:.2f})"
        details = {"value": score, "experimental": True}
        self.chart.note(Finding(BLOOD_LOSS, text, self._calm_t, details=details))

    def _grounds(self) -> str:
        features = self._judge.features
        signals = chosen_signals(features.means, features.inputs)
        named = [signals[name] for name in ("hr", "sys", "map") if name in signals]
        parts = []
        for signal in named or signals.values():
            label = SIGNALS[signal].label
            before = features.settled(signal)
            origin = "" if before is None else f"from {before:.0f} to "
            label = label if signal == "spo2" else label.lower()
            parts.append(f"{label} {origin}{features.means[signal]:.0f}")
        return ", ".join(parts)


def _rounded(score: float | None) -> float | None:
    return None if score is None else round(score, 3)
