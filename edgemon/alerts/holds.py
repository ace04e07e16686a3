"""The one table of what may hold a cue back. Nothing else in edgemon does.

A hold is looked at afresh at each tick. Its time runs from when the cue fell due, so no chain of
holds is longer than the longest of them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from edgemon.alerts.memory import NEVER, Alert, Moment, subject
from edgemon.findings import Context, Urgency

_SAME_CAUSE_S, _HANDS_FULL_S = 120.0, 240.0
_CHANGE_IS_KNOWN_S, _STATE_IS_KNOWN_S = 240.0, 590.0
# After a critical finding, a lesser one gets this long to recover as well.
_RECOVERS_S, _CRITICAL_RECOVERS_S = 60.0, 15.0
_UNHOOKED_S = 300.0  # by when the case has ended
_WHILE_SO = math.inf
# Heart rate goes the same way as these when the anaesthetic lightens or deepens.
_AROUSAL = ("pressure", "depth")


class Hold(NamedTuple):
    reason: str
    text: str  # for the page
    scope: str  # for the docs
    # 0 for a cue that is not owed at all. None where the finding or a setting gives the time.
    longest_s: float | None
    # When it ends for this alert; a time that has passed if it does not apply.
    until: Callable[[Alert, Moment], float]
    # Whether a cue that the wearer did feel has made this one needless, unless it gets worse.
    covers: bool = False
    # For a hold that weighs the severity itself.
    even_if_worse: bool = False


def _so(applies: bool) -> float:
    return _WHILE_SO if applies else NEVER


def _is_change(alert: Alert) -> bool:
    return alert.rule.urgency is Urgency.CHANGE


def _good_news(alert: Alert, now: Moment) -> float:
    return _so(alert.finding.context is Context.TOWARD_NORMAL and not now.settings.cue_recoveries)


def _beside_line(alert: Alert, now: Moment) -> float:
    return _so(alert.finding.context is Context.BESIDE_LINE)


def _expected(alert: Alert, now: Moment) -> float:
    phase = now.situation.phase
    by_hand = phase in ("induction", "waking") and alert.rule.topic == "ventilation"
    on_bypass = phase == "bypass" and not now.situation.off_pump
    return _so(_is_change(alert) and (by_hand or on_bypass or phase == "over"))


def _change_under_critical(alert: Alert, now: Moment) -> float:
    return _so(_is_change(alert) and alert.outranked_t == now.t)


def _outranked(alert: Alert, now: Moment) -> float:
    if alert.outranked_t == now.t:
        return _WHILE_SO
    return alert.outranked_t + (_CRITICAL_RECOVERS_S if alert.critical else _RECOVERS_S)


def _acknowledged(alert: Alert, now: Moment) -> float:
    return alert.quiet_until_t if alert.acknowledged else NEVER


def _easing(alert: Alert, now: Moment) -> float:
    if alert.finding.context is not Context.EASING:
        return NEVER
    return alert.quiet_until_t if alert.critical else _WHILE_SO


def _wrong_profile(alert: Alert, now: Moment) -> float:
    if alert.finding.context is not Context.NORMAL_FOR_SIZE:
        return NEVER
    return alert.felt_t + _STATE_IS_KNOWN_S if alert.played else _WHILE_SO


def _felt_lately(alert: Alert, now: Moment, seconds: float) -> float:
    felt = now.felt.get(subject(alert))
    if not felt or felt.event_id == alert.event_id or alert.finding.severity >= felt.severity + 1:
        return NEVER
    return felt.t + seconds


def _known_change(alert: Alert, now: Moment) -> float:
    # Heart rate has no range to return to, so its detector alone says what is news.
    if not _is_change(alert) or alert.rule.signal == "hr":
        return NEVER
    return _felt_lately(alert, now, _CHANGE_IS_KNOWN_S)


def _known_state(alert: Alert, now: Moment) -> float:
    steady = alert.rule.urgency in (Urgency.STATE, Urgency.NOTICE, Urgency.STEADY_CRITICAL)
    if not steady or alert.finding.context is Context.UNDER_ANAESTHESIA:
        return NEVER
    return _felt_lately(alert, now, _STATE_IS_KNOWN_S)


def _one_cause(alert: Alert, now: Moment) -> float:
    rule = alert.rule
    if not _is_change(alert) or rule.topic in ("pressure", "saturation"):
        return NEVER
    hands_full = now.situation.phase in ("induction", "waking")
    is_small_hr = rule.signal == "hr" and not alert.finding.large
    causes_t = [
        felt.t
        for felt in now.felt.values()
        if felt.t <= alert.finding.found_t
        and felt.rule.signal != rule.signal
        and (
            hands_full
            or felt.rule.topic == rule.topic
            or (
                is_small_hr
                and felt.rule.topic in _AROUSAL
                and felt.rule.direction == rule.direction
            )
        )
    ]
    slow = hands_full or rule.topic == "ventilation"
    return max(causes_t, default=NEVER) + (_HANDS_FULL_S if slow else _SAME_CAUSE_S)


def _ventilator_echo(alert: Alert, now: Moment) -> float:
    return _so(alert.finding.context is Context.FOLLOWS_VENTILATOR)


def _recruitment(alert: Alert, now: Moment) -> float:
    return _so(now.situation.lungs_held and _is_change(alert) and alert.rule.signal != "spo2")


def _unhooking(alert: Alert, now: Moment) -> float:
    if alert.rule.urgency is not Urgency.SENSOR:
        return NEVER
    off = now.situation.unhooked or now.situation.phase == "over"
    if off and now.t - now.sensor_sweep_t < _UNHOOKED_S + _SAME_CAUSE_S:
        return _WHILE_SO
    is_news = alert.rule.topic == "sensors" and not alert.played
    return now.sensor_sweep_t + _SAME_CAUSE_S if is_news else NEVER


def _paused(alert: Alert, now: Moment) -> float:
    first_word_of_a_fault = alert.style.kind == "technical" and not alert.played
    return NEVER if alert.critical or first_word_of_a_fault else now.paused_until_t


# The first that applies is the one that is published.
HOLDS = (
    Hold(
        "good_news",
        "it ends in the normal range",
        "A change of pressure, SpO2 or ventilation that ends in the normal range. It is a new "
        "change if it then leaves that range. `alerts.cue_recoveries` turns this off",
        0,
        _good_news,
    ),
    Hold(
        "beside_line",
        "the arterial line gives the cues",
        "A change of the cuff's pressure while there is an arterial line",
        0,
        _beside_line,
    ),
    Hold(
        "expected",
        "it is expected in this phase",
        "A change of ventilation at induction or waking; any change once over, or on bypass "
        "unless there has been a pulse for 2 min",
        0,
        _expected,
    ),
    Hold(
        "already_critical",
        "it is already critical",
        "A change beside a critical finding about the same thing, or beside no pulse",
        0,
        _change_under_critical,
    ),
    Hold(
        "outranked",
        "a graver finding is being cued",
        f"A condition likewise, timed from the graver one's last cue. It is cued {_RECOVERS_S:g} s "
        f"after that one ends; {_CRITICAL_RECOVERS_S:g} s if it is critical",
        600,
        _outranked,
        even_if_worse=True,
    ),
    Hold(
        "acknowledged",
        "acknowledged",
        "What the wearer has felt, for its longest silence from that cue",
        None,
        _acknowledged,
    ),
    Hold(
        "easing",
        "the value is at or inside its limit, or is not measured",
        "A condition that has not yet ended; a critical one for its longest silence",
        600,
        _easing,
    ),
    Hold(
        "wrong_profile",
        "it is normal for the suggested profile",
        "A value that is inside the limits of the profile that edgemon has suggested",
        _STATE_IS_KNOWN_S,
        _wrong_profile,
    ),
    Hold(
        "known_change",
        "the same was cued a moment ago",
        "A change other than of heart rate, no worse than what was last cued on its signal",
        _CHANGE_IS_KNOWN_S,
        _known_change,
        covers=True,
        even_if_worse=True,
    ),
    Hold(
        "known_state",
        "the same was cued lately, and it is no worse",
        "A state, or a steady critical that recurs, likewise. Never an apnoea under anaesthesia",
        _STATE_IS_KNOWN_S,
        _known_state,
        even_if_worse=True,
    ),
    Hold(
        "one_cause",
        "it goes with the last cue",
        f"A change of ventilation after another; a small one of heart rate within "
        f"{_SAME_CAUSE_S:g} s of pressure or depth going its way; at induction and waking, "
        "either after any cue",
        _HANDS_FULL_S,
        _one_cause,
        covers=True,
    ),
    Hold(
        "ventilator_echo",
        "it follows a change of the ventilator",
        "EtCO2 that follows a change of rate or volume, unless it is large and abrupt",
        900,
        _ventilator_echo,
        covers=True,
    ),
    Hold(
        "recruitment",
        "the lungs are held inflated",
        "A change other than of SpO2, during a recruitment hold and for 30 s after",
        90,
        _recruitment,
    ),
    Hold(
        "unhooking",
        "sensors are being taken off",
        f"A lost sensor within {_SAME_CAUSE_S:g} s of another's cue, or while all are off",
        _UNHOOKED_S,
        _unhooking,
    ),
    Hold(
        "paused",
        "cues are paused",
        "All but critical cues and the first word of a fault, for `alerts.pause_s`",
        None,
        _paused,
    ),
)
BY_REASON = {hold.reason: hold for hold in HOLDS}


def hold_on(alert: Alert, now: Moment) -> tuple[Hold, float] | None:
    """What holds this alert's cue now, and until when at the latest."""
    for hold in HOLDS:
        if alert.worse and not (hold.even_if_worse or hold.longest_s == 0):
            continue
        until_t = hold.until(alert, now)
        if until_t <= now.t:
            continue
        if hold.longest_s == 0:
            return hold, now.t
        longest_s = now.settings.pause_s if hold.until is _paused else hold.longest_s
        if longest_s is not None:
            until_t = min(until_t, alert.due_t + longest_s)
        if until_t > now.t:
            return hold, until_t
    return None
