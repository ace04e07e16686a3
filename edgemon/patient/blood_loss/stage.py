"""Publishes the score every 15 s, and turns the SPRT's decision into a state."""

import math

from edgemon.analysis.condition import Condition
from edgemon.analysis.presence import numerics_show_life
from edgemon.analysis.stage import Bedside, Findings, Stage
from edgemon.messages import Event, Message
from edgemon.patient.blood_loss.inputs import BLOCK_S, Collector, chosen_signals
from edgemon.patient.blood_loss.judge import BloodLossModel, Verdict
from edgemon.signals import SIGNALS

WORDS = {True: "likely", False: "unlikely", None: "undecided"}


class BloodLoss(Stage):
    title = "The blood-loss score"

    def __init__(self, model: BloodLossModel, cued: bool) -> None:
        self._form, self._cued = model.form, cued
        self._collector = Collector()
        self._judge = model.new_judge()
        self._condition = Condition()
        self._due_t = math.inf
        self._calm_t = 0.0

    def on_numerics(self, bedside: Bedside, t: float) -> Findings:
        has_input = self._collector.add(bedside, t)
        if self._due_t == math.inf:
            if has_input or numerics_show_life(bedside.values, bedside.flags):
                self._due_t, self._calm_t = math.ceil(t) + BLOCK_S, t
            else:
                self._collector = Collector()
        return ()

    def on_tick(self, bedside: Bedside, t: float) -> Findings:
        if t < self._due_t:
            return ()
        self._due_t += BLOCK_S
        verdict = self._judge.update(self._collector.close(bedside, t))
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
        if bool(verdict.sprt) == self._condition.active:
            return (message,)
        return (message, *self._change_state(verdict))

    def _change_state(self, verdict: Verdict) -> tuple[Event, ...]:
        score = _rounded(verdict.score)
        if not verdict.sprt:
            text = (
                f"Blood loss can no longer be judged: {verdict.doubt}"
                if verdict.sprt is None
                else f"Blood loss is no longer likely (experimental score {score:.2f})"
            )
            return self._condition.end(text, value=score, experimental=True)
        event = Event(
            "state",
            "blood_loss",
            f"Possible blood loss: {self._grounds()} (experimental score {score:.2f})",
            self._calm_t,
            "blood_loss",
            "up",
            worth_a_cue=self._cued,
            details={"value": score, "experimental": True},
        )
        return self._condition.start(event)

    def _grounds(self) -> str:
        features = self._judge.features
        signals = chosen_signals(features.means)
        named = [signals[name] for name in ("hr", "sys") if name in signals]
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
