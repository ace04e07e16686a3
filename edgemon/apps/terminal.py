"""The demo's view of the daemon: an output that prints, and stands in for the wearer."""

import math
from collections.abc import Callable

from edgemon.alerts.patterns import SHORT_MS, SITES, pulses
from edgemon.messages import Message
from edgemon.recordings.timeline import Timeline, clock_text

VITALS_EVERY_S = 30
PRESSES_AFTER_S = 4


class TerminalView:
    def __init__(self, show: Callable[[str], None], acknowledge: Callable[[], None]) -> None:
        self._acknowledge, self._press_t = acknowledge, math.inf
        self.timeline = Timeline()
        self._show = show
        self._svv: float | None = None
        self._next_vitals_t = 0.0

    async def start(self) -> None:
        """There is nothing to open."""

    async def stop(self) -> None:
        """There is nothing to close."""

    def health(self) -> dict[str, bool | int | float | str | None]:
        return {}

    def send(self, message: Message) -> None:
        if message["type"] == "cue" and message["priority"] == "high":
            self._press_t = message["t"] + PRESSES_AFTER_S
        elif message["t"] >= self._press_t:
            self._press_t = math.inf
            self._acknowledge()
        if message["type"] == "svv":  # it has a column of its own
            self._svv = message["svv"]
            return
        if line := self.timeline.line(message):
            self._show(f"{line}   {belt_picture(message)}" if message["type"] == "cue" else line)
        elif message["type"] == "vitals" and message["t"] >= self._next_vitals_t:
            self._next_vitals_t = message["t"] + VITALS_EVERY_S
            self._show(self._vitals(message))

    def _vitals(self, vitals: Message) -> str:
        mean = vitals["nibp_mean" if vitals["abp_mean"] is None else "abp_mean"]
        shown = {
            "HR": vitals["hr"],
            "MAP": mean,
            "SpO2": vitals["spo2"],
            "EtCO2": vitals["etco2"],
            "RR": vitals["rr"],
            "SVV": self._svv,
        }
        numbers = "   ".join(
            f"{name} {'--' if value is None else round(value):>3}" for name, value in shown.items()
        )
        source = vitals["hr_source"]
        note = "" if source in (None, "ecg") else f"   (HR source: {source})"
        return f"{clock_text(vitals['t'])}  {'':<10} {numbers}{note}"


def belt_picture(cue: Message) -> str:
    """Each site, with a dot for each short pulse that it gets and a dash for each long one."""
    played = pulses(cue["pattern"], cue["site"])
    marks = (
        "".join(".-"[pulse.length_ms > SHORT_MS] for pulse in played if pulse.site == site)
        for site in SITES
    )
    return " ".join(f"[{site} {mark:<4}]" for site, mark in zip(SITES, marks, strict=True))
