"""Turns what is true into events and cues, and answers the wearer's button."""

import math

from edgemon.alerts.arbiter import Arbiter
from edgemon.alerts.events import EventBook
from edgemon.alerts.holds import BY_REASON, hold_on
from edgemon.alerts.memory import NEVER, QUEUE_S, Alert, Moment
from edgemon.alerts.table import EQUIPMENT, RANKS, present
from edgemon.config.alerts import AlertSettings
from edgemon.findings import Chart, Ending, Finding, Rule, Situation, Urgency
from edgemon.messages import Message
from edgemon.observations import Action

ALL_CLEAR = Rule(
    "all_clear",
    Urgency.EQUIPMENT,
    EQUIPMENT,
    when="A double press, with nothing open. It is one tick",
    ends="At once",
)
CANNOT_SEE = Rule(
    "cannot_see",
    Urgency.EQUIPMENT,
    EQUIPMENT,
    when="The same, while SpO2, the line, the breaths or the heart rate cannot be seen",
    ends="At once",
)
RESTARTED = Rule(
    "restarted",
    Urgency.EQUIPMENT,
    EQUIPMENT,
    when="edgemon has restarted, and the case goes on",
    ends="At once",
)
# A change can be asked for again for this long after its cue.
_RECALLED_WITHIN_S = 60.0


class AlertPolicy:
    def __init__(self, settings: AlertSettings, chart: Chart) -> None:
        self.book = EventBook()
        self.now = Moment(settings)
        self.alerts: dict[str, Alert] = {}  # by code, for each finding that stands
        self.cues = self.merged = self.dropped = 0
        # Nothing changes before this time, unless the chart does or the button is pressed.
        self.wake_t = math.inf
        self._settings, self._chart = settings, chart
        self._arbiter = Arbiter()
        self._owed: list[Alert] = []  # they ended before their promised cue could play
        self._published_holds: list[tuple[Alert, str, float]] = []

    def update(self, t: float, situation: Situation) -> list[Message]:
        self.now.t, self.now.situation = t, situation
        messages = self._follow_chart(t) if self._chart.changed else []
        ready = self._weigh(t)
        if ready and (cue := self._play(ready, t)):
            messages.append(cue)
        if holds := self._holds_message(t):
            messages.append(holds)
        waiting = ready or self._published_holds
        self.wake_t = (
            t if waiting else min((a.due_t for a in self.alerts.values()), default=math.inf)
        )
        return messages

    def command(self, action: Action, t: float, unseen: str = "") -> list[Message]:
        """`update` follows it. `unseen` says what edgemon cannot see just now, if anything."""
        self.now.t = self.wake_t = t
        acknowledged, answer = [], []
        if action == "acknowledge":
            for alert in self.alerts.values():
                # A press that crosses a worsening must not silence what has not been felt.
                if alert.streak and alert.style.repeats and not (alert.acknowledged or alert.worse):
                    alert.acknowledged = True
                    acknowledged.append(alert.event_id)
        elif action == "recall":
            answer = self._recall(t, unseen)
        else:
            self.now.paused_until_t = t + self._settings.pause_s if action == "pause" else NEVER
        control = {
            "type": "control",
            "t": t,
            "action": action,
            "acknowledged": acknowledged,
            "paused_until_t": self.paused_until_t(t),
        }
        return [control, *answer]

    def say_once(self, rule: Rule, text: str, t: float) -> list[Message]:
        """An event that starts and ends at once."""
        alert = self._new_alert(Finding(rule, text, t), t)
        alert.promised = True
        self._owed = [*(a for a in self._owed if a.rule is not rule), alert]
        self.wake_t = t
        return [self.book.start(alert, t), self.book.end(rule.code, Ending(text), t)]

    def paused_until_t(self, t: float) -> float | None:
        until_t = self.now.paused_until_t
        return round(until_t, 3) if until_t > t else None

    def forget_the_patient(self) -> None:
        self.now, self._arbiter, self._owed = Moment(self._settings), Arbiter(), []

    def _recall(self, t: float, unseen: str) -> list[Message]:
        self._outrank(t)
        open_now = [
            alert
            for alert in self.alerts.values()
            if alert.style.pattern
            and alert.outranked_t < t
            and (
                alert.style.kind != "change"
                or t - alert.felt_t <= _RECALLED_WITHIN_S
                or alert.held_by == "paused"
            )
        ]
        for alert in open_now:
            alert.promised, alert.due_t = True, t
        if open_now:
            return []
        if unseen:
            return self.say_once(CANNOT_SEE, f"Nothing is open, but {unseen}", t)
        return self.say_once(ALL_CLEAR, "Nothing is open, and edgemon can see", t)

    def _follow_chart(self, t: float) -> list[Message]:
        chart, messages = self._chart, []
        for code, ending in chart.endings.items():
            if (alert := self.alerts.pop(code, None)) and alert.promised and not alert.played:
                self._owed.append(alert)
            if code in self.book.open:
                messages.append(self.book.end(code, ending, t))
        chart.endings.clear()
        chart.changed = False
        new = []
        for code, finding in chart.open.items():
            if not (alert := self.alerts.get(code)):
                new.append(finding)
            elif finding is not alert.finding:
                self._revise(alert, finding, t)
        # The gravest first, so that its cue can stand for the others.
        for finding in sorted(new, key=lambda f: (RANKS[f.rule.urgency], f.rule.signal == "hr")):
            self.alerts[finding.rule.code] = alert = self._new_alert(finding, t)
            self._outrank(t)
            if alert.due_t <= t and self._is_free(alert, t):
                alert.promised = True
                self.now.remember(alert)
            messages.append(self.book.start(alert, t))
        return messages

    def _new_alert(self, finding: Finding, t: float) -> Alert:
        style, site = present(finding, self._settings)
        due_t = t if style.pattern else math.inf
        return Alert(finding, self.book.next_id(), style, site, due_t, finding.severity)

    def _revise(self, alert: Alert, finding: Finding, t: float) -> None:
        before, alert.finding = alert.finding, finding
        if finding.rule.urgency is not before.rule.urgency:
            alert.style, alert.site = present(finding, self._settings)
            if alert.played:
                alert.due_t = min(alert.due_t, alert.quiet_until_t)
        # A recovery of more than a step is remembered, so that a relapse is worse too.
        alert.known_severity = min(alert.known_severity, finding.severity + 1)
        # Once a change is cued or dropped, its detector says when it has gone further.
        settled = alert.style.kind == "change" and alert.due_t == math.inf
        if settled or alert.worse or not alert.style.pattern:
            return
        if finding.severity >= alert.known_severity + 1:
            # One that nobody has silenced repeats no faster than at first, however fast it falls.
            gap_s = self._settings.critical_repeat_s * (1 if alert.critical else 3)
            gap_s = 0.0 if alert.acknowledged else gap_s
            alert.worse, alert.acknowledged, alert.streak = True, False, 0
            alert.due_t = min(alert.due_t, max(t, alert.felt_t + gap_s))

    def _outrank(self, t: float) -> None:
        for graver in [alert for alert in self.alerts.values() if alert.critical]:
            for alert in self.alerts.values():
                if alert.is_outranked_by(graver):
                    alert.outranked_t = t

    def _is_free(self, alert: Alert, t: float) -> bool:
        """Whether no hold is on it. One whose cue has become needless is owed no more."""
        before = alert.held_by
        if found := hold_on(alert, self.now):
            hold, alert.held_until_t = found
            alert.held_by = hold.reason
            if hold.longest_s == 0:
                alert.due_t = math.inf
            return False
        alert.held_by = None
        if before and BY_REASON[before].covers and not alert.worse and t >= alert.held_until_t:
            alert.due_t = math.inf
            return False
        return True

    def _weigh(self, t: float) -> list[Alert]:
        """The alerts whose cue may play now."""
        if self._owed:
            fresh = [alert for alert in self._owed if t - alert.due_t <= self._settings.stale_s]
            self.dropped += len(self._owed) - len(fresh)
            self._owed = fresh
        ready = list(self._owed)
        self._outrank(t)
        for alert in self.alerts.values():
            if alert.promised:
                ready.append(alert)
            elif alert.due_t <= t or alert.acknowledged:
                if self._is_free(alert, t) and alert.due_t <= t:
                    ready.append(alert)
            else:
                alert.held_by = None
        return ready

    def _play(self, ready: list[Alert], t: float) -> Message | None:
        alert, cut_short = self._arbiter.choose(ready, t)
        if not alert:
            return None
        if cut_short:  # it has not been felt
            cut_short.played, cut_short.due_t = cut_short.played - 1, t
            cut_short.promised = True
            if cut_short not in self.alerts.values():
                self._owed.append(cut_short)
        self.cues += 1
        cue = {
            "type": "cue",
            "t": t,
            "id": self.cues,
            "event_id": alert.event_id,
            "code": alert.rule.code,
            "signal": alert.rule.signal,
            "site": alert.site,
            "pattern": alert.style.pattern,
            "priority": alert.style.priority,
            "repeat": alert.played,
        }
        for other in dict.fromkeys([*ready, *self.alerts.values()]):
            alike = (other.site, other.style.pattern) == (alert.site, alert.style.pattern)
            merges = alike and other in ready and not other.critical
            if other is alert or merges or other.shares_cues_with(alert):
                self.merged += other is not alert
                self._note_felt(other, t)
        self.now.remember(alert)
        for lesser in self.alerts.values():
            if lesser.is_outranked_by(alert) and lesser.style.repeats:
                # It is owed a cue of its own once the graver finding has gone.
                lesser.due_t, lesser.worse, lesser.acknowledged = t, False, False
                lesser.known_severity, lesser.outranked_t = lesser.finding.severity, t
        return cue

    def _note_felt(self, alert: Alert, t: float) -> None:
        if alert in self._owed:
            self._owed.remove(alert)
        # Asking for a cue again does not take back its acknowledgement.
        alert.acknowledged = alert.acknowledged and alert.promised
        alert.felt_t, alert.known_severity = t, alert.finding.severity
        alert.worse = alert.promised = False
        alert.held_by, alert.due_t = None, math.inf
        alert.played += 1
        alert.streak += 1
        if repeats := alert.style.repeats:
            settings = self._settings
            unit_s = settings.critical_repeat_s if alert.critical else settings.reminder_s
            gap_s = unit_s * repeats[min(alert.streak, len(repeats)) - 1]
            alert.due_t = t + min(gap_s, alert.style.longest_silence_s - QUEUE_S)
        if alert.acknowledged:
            self._is_free(alert, t)  # so that its hold is published without a break

    def _holds_message(self, t: float) -> Message | None:
        held = [
            (alert, alert.held_by, round(alert.held_until_t, 1))
            for alert in self.alerts.values()
            if alert.held_by and alert.held_until_t > t
        ]
        if held == self._published_holds:
            return None
        self._published_holds = held
        return {
            "type": "holds",
            "t": t,
            "event_ids": [alert.event_id for alert, _, _ in held],
            "codes": [alert.rule.code for alert, _, _ in held],
            "reasons": [reason for _, reason, _ in held],
            "texts": [BY_REASON[reason].text for _, reason, _ in held],
            "until_t": [until_t for _, _, until_t in held],
        }
