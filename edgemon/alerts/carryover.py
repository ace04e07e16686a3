"""The alerts' state as JSON: what outlasts a patient, and what outlasts a restart."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from edgemon.alerts.events import end_of, event_of
from edgemon.alerts.holds import BY_REASON
from edgemon.alerts.memory import NEVER, Alert
from edgemon.alerts.policy import AlertPolicy
from edgemon.alerts.table import fault_rule, present
from edgemon.findings import Chart, Ending, Finding, Rule, Urgency
from edgemon.messages import Message

_RULE_FIELDS = ("code", "urgency", "topic", "signal", "direction", "limit_key")


def between_patients(policy: AlertPolicy) -> dict[str, Any]:
    """Only the equipment's conditions are open then. With it, a stored case replays by itself."""
    alerts = policy.alerts.values()
    return {
        "events": policy.book.count,
        "cues": policy.cues,
        "open": [[alert.event_id, asdict(event_of(alert))] for alert in alerts],
        "waiting": [
            {
                "code": alert.rule.code,
                "due_t": alert.due_t,
                "played": alert.played,
                "felt_t": alert.felt_t if alert.played else None,
                "acknowledged": alert.acknowledged,
            }
            for alert in alerts
            if alert.due_t < math.inf
        ],
    }


def restore(policy: AlertPolicy, chart: Chart, kept: Mapping[str, Any], t: float) -> None:
    policy.book.count, policy.cues = kept["events"], kept["cues"]
    waiting = {cue["code"]: cue for cue in kept["waiting"]}
    for event_id, start in kept["open"]:
        code = start["code"]
        finding = Finding(fault_rule(code), start["text"], start["onset_t"])
        chart.note(finding)
        cue = waiting.get(code, {})
        style, site = present(finding, policy.now.settings)
        alert = Alert(finding, event_id, style, site, cue.get("due_t", math.inf), 0.0)
        alert.played = alert.streak = cue.get("played", 0)
        alert.felt_t, alert.acknowledged = (
            cue.get("felt_t") or NEVER,
            cue.get("acknowledged", False),
        )
        policy.alerts[code] = alert
        policy.book.start(alert, t)
    policy.wake_t = t


def open_conditions(policy: AlertPolicy) -> list[dict[str, Any]]:
    return [
        {
            "start": start,
            "rule": {name: getattr(finding.rule, name) for name in _RULE_FIELDS},
            "text": finding.text,
            "severity": finding.severity,
            "details": dict(finding.details),
        }
        for code, start in policy.book.open.items()
        if (finding := policy.alerts[code].finding)
    ]


def unfelt_changes(policy: AlertPolicy) -> dict[str, float]:
    """By signal, the level before each change whose cue has only been put off."""
    return {
        alert.rule.signal: before
        for alert in policy.alerts.values()
        if alert.rule.urgency is Urgency.CHANGE
        and alert.rule.signal
        and alert.due_t < math.inf
        and not (alert.held_by and BY_REASON[alert.held_by].covers)
        and isinstance(before := alert.finding.details.get("before"), float | int)
    }


def finding_of(kept: Mapping[str, Any]) -> Finding:
    rule = Rule(**kept["rule"] | {"urgency": Urgency(kept["rule"]["urgency"])})
    onset_t = kept["start"]["onset_t"]
    return Finding(rule, kept["text"], onset_t, kept["severity"], details=kept["details"])


def ends_of(checkpoint: Mapping[str, Any], text: str, t: float) -> list[Message]:
    """For the conditions that a run left open."""
    return [
        end_of(kept["start"], checkpoint["events"] + number, Ending(text), t)
        for number, kept in enumerate(checkpoint["open"], 1)
    ]
