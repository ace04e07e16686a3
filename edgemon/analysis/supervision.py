"""Notices that data has stopped coming. A dead link must not feel like a stable patient."""

from collections.abc import Container

from edgemon.messages import Event

# Long enough for two new requests to have been ignored.
WAVES_AWAY_S = 25.0
NUMERICS_AWAY_INTERVALS = 2.0
CODES = ("link_lost", "numerics_lost", "waves_lost")


class LinkWatch:
    """It outlasts each patient. Which of its conditions are open is the alert policy's to know."""

    def __init__(self, silence_s: float, start_t: float) -> None:
        self.numerics_t = start_t
        self.waves_t: float | None = None  # None until waves come: a file may hold none
        # Waves that never came are the engineer's business: the wearer has lost nothing.
        self.only_expected = False
        self.numerics_expected = True
        self.heard_t = start_t
        self._silence_s = silence_s
        self._linked_t = start_t

    def check(self, t: float, open_codes: Container[str]) -> list[Event]:
        """The conditions that start or end at `t`."""
        if t - self.heard_t > self._silence_s:
            self._linked_t = t
            if "link_lost" in open_codes:
                return []
            text = f"No data from the monitor for {t - self.heard_t:.0f} s; check its cable"
            return [Event("technical", "link_lost", text, self.heard_t)]

        events = []
        if "link_lost" in open_codes:
            events.append(_ended("link_lost", "Data from the monitor again", t))

        if t - max(self.numerics_t, self._linked_t) > NUMERICS_AWAY_INTERVALS * self._silence_s:
            if self.numerics_expected and "numerics_lost" not in open_codes:
                text = "The monitor sends no basic numerics, so no trend is being watched"
                events.append(Event("technical", "numerics_lost", text, self.numerics_t))
        elif "numerics_lost" in open_codes and t - self.numerics_t <= self._silence_s:
            events.append(_ended("numerics_lost", "Numerics from the monitor again", t))

        if self.waves_t is None:
            return events
        # Only while numerics go on: if they have stopped too, the link is about to be called lost.
        if self.numerics_t - max(self.waves_t, self._linked_t) > WAVES_AWAY_S:
            if "waves_lost" not in open_codes:
                text = "The monitor sends no waveforms, so cautery, pulse and SVV are not watched"
                felt = not self.only_expected
                events.append(
                    Event("technical", "waves_lost", text, self.waves_t, worth_a_cue=felt)
                )
        elif "waves_lost" in open_codes and t - self.waves_t <= 2:
            events.append(_ended("waves_lost", "Waveforms from the monitor again", t))
        return events


def _ended(code: str, text: str, t: float) -> Event:
    return Event("technical", code, text, t, phase="end")
