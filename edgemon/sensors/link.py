"""Notices that data has stopped coming. A dead link must not feel like a stable patient."""

from edgemon.findings import Chart, Finding, Rule, Urgency

MIN_SILENCE_S = 12.0  # two missed records, and still time to cue `link_lost` within 15 s
# Long enough for two new requests to have been ignored.
_WAVES_AWAY_S = 25.0
_NUMERICS_AWAY_SILENCES = 2.0

LINK_LOST = Rule(
    "link_lost",
    Urgency.BLIND,
    "link",
    when="Nothing comes from the monitor",
    wait=f"{MIN_SILENCE_S:g} s",
    ends="Data comes",
)
NUMERICS_LOST = Rule(
    "numerics_lost",
    Urgency.BLIND,
    "link",
    when="Waves come, but no basic numerics",
    wait=f"{_NUMERICS_AWAY_SILENCES * MIN_SILENCE_S:g} s",
    ends="Numerics come",
)
WAVES_LOST = Rule(
    "waves_lost",
    Urgency.EQUIPMENT,
    "link",
    when="Numerics come, but no waves. No cue if none ever came",
    wait=f"{_WAVES_AWAY_S:g} s",
    ends="Waves come",
)
RULES = (LINK_LOST, NUMERICS_LOST, WAVES_LOST)


class LinkWatch:
    """It outlasts each patient."""

    def __init__(self, chart: Chart, silence_s: float, start_t: float) -> None:
        self.numerics_t = self.heard_t = start_t
        self.waves_t: float | None = None  # None until waves come: a file may hold none
        # Waves that never came are the engineer's business: the wearer has lost nothing.
        self.only_expected = False
        self.numerics_expected = True
        self.linked_t = start_t  # when the link last came up
        self._chart, self._silence_s = chart, silence_s

    def check(self, t: float) -> None:
        chart = self._chart
        if t - self.heard_t > self._silence_s:
            self.linked_t = t
            if LINK_LOST.code not in chart.open:
                text = f"No data from the monitor for {t - self.heard_t:.0f} s; check its cable"
                chart.note(Finding(LINK_LOST, text, self.heard_t))
            return
        if LINK_LOST.code in chart.open:
            chart.end(LINK_LOST.code, "Data from the monitor again")

        away_s = t - (self.numerics_t if self.numerics_t > self.linked_t else self.linked_t)
        if t - self.numerics_t <= self._silence_s:
            if NUMERICS_LOST.code in chart.open:
                chart.end(NUMERICS_LOST.code, "Numerics from the monitor again")
        elif self.numerics_expected and away_s > _NUMERICS_AWAY_SILENCES * self._silence_s:
            text = "The monitor sends no basic numerics, so no trend is being watched"
            chart.note(Finding(NUMERICS_LOST, text, self.numerics_t))

        if self.waves_t is None:
            return
        # Only while numerics go on: if they have stopped too, the link is about to be called lost.
        if self.numerics_t - max(self.waves_t, self.linked_t) > _WAVES_AWAY_S:
            text = "The monitor sends no waveforms, so cautery, pulse and SVV are not watched"
            urgency = Urgency.ENGINEER if self.only_expected else WAVES_LOST.urgency
            chart.note(Finding(WAVES_LOST._replace(urgency=urgency), text, self.waves_t))
        elif t - self.waves_t <= 2:
            chart.end(WAVES_LOST.code, "Waveforms from the monitor again")
