"""The course of a case as the wearer had it: its phases, settings, holds and buzzes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from html import escape
from itertools import groupby
from typing import NamedTuple

from edgemon.alerts.holds import BY_REASON
from edgemon.config.limits import BEDSIDE_LIMITS
from edgemon.messages import Message
from edgemon.recordings.case import Case, Period
from edgemon.recordings.report.drawing import LEFT, WIDTH, Frame
from edgemon.recordings.timeline import clock_text

_ROW = 18
_PIXELS_A_LETTER = 7


class Hold(NamedTuple):
    event_id: int
    text: str
    period: Period


def phases(case: Case) -> Iterator[tuple[str, Period]]:
    def name(patient: Message) -> str:
        words = str(patient["phase"]).replace("_", " ").capitalize()
        return f"{words} (set)" if _set_phase(patient) else words

    starts = [(words, next(run)["t"]) for words, run in groupby(case.patient, name)]
    ends_s = [*(t for _, t in starts[1:]), case.duration_s]
    for (words, start_s), end_s in zip(starts, ends_s, strict=False):
        if end_s > start_s:
            yield words, Period(start_s, end_s)


def settings(case: Case) -> Iterator[tuple[float, str]]:
    """Each change that was made at the bedside."""
    before: Message = {"profile": case.config.profile, "limits_set": []}
    for now in case.patient:
        changes = [f"Profile: {now['profile']}"] * (now["profile"] != before["profile"])
        if (phase := _set_phase(now)) != _set_phase(before):
            changes.append(f"Phase: {phase or 'inferred again'}")
        for key, limit in BEDSIDE_LIMITS.items():
            is_set, was_set = key in now["limits_set"], key in before["limits_set"]
            if is_set != was_set or (is_set and now[key] != before[key]):
                whose = "" if is_set else " (the profile's again)"
                changes.append(f"{limit.label}: {now[key]:g} {limit.unit}".rstrip() + whose)
        if changes:
            yield now["t"], "; ".join(changes)
        before = now


def _set_phase(patient: Message) -> str | None:
    return patient["phase"] if patient.get("phase_source") == "set" else None


def holds(case: Case) -> list[Hold]:
    """In order of start."""
    since_s: dict[tuple[int, str], float] = {}
    found = []
    for now in [*case.holds, {"t": case.duration_s, "event_ids": [], "texts": []}]:
        held = list(zip(now["event_ids"], now["texts"], strict=True))
        for key in since_s.keys() - held:
            found.append(Hold(*key, Period(since_s.pop(key), now["t"])))
        for key in held:
            since_s.setdefault(key, now["t"])
    return sorted(found, key=lambda hold: (hold.period, hold.event_id))


def hold_notes(case: Case) -> dict[int, list[str]]:
    """By event: how long its cue was held for each reason, or why it was owed none."""
    held_s: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for event_id, text, period in holds(case):
        held_s[event_id][text] += period.end_s - period.start_s
    notes = {}
    for event in (entry.event for entry in case.log if entry.event):
        reasons = held_s[event["id"]].items()
        said = [f"Held for {clock_text(s)}: {text}" for text, s in reasons if s >= 1]
        if not (said or event["cued"]) and (hold := BY_REASON.get(event.get("held", ""))):
            said = [f"No cue: {hold.text}"]
        notes[event["id"]] = said
    return notes


def with_late_cues(case: Case) -> Case:
    """An event whose cue was held at first, and played later, was cued."""
    played = {cue["event_id"] for cue in case.cues}
    log = [
        entry._replace(event=entry.event | {"cued": True})
        if entry.event and entry.event["id"] in played
        else entry
        for entry in case.log
    ]
    return replace(case, log=log)


def chart(case: Case) -> str:
    """A row each for the phases, settings, holds and buzzes, on the trends' time axis."""
    if not (case.patient or case.cues):
        return ""
    frame = Frame(max(case.duration_s, 1.0), 0, 1, _ROW)
    rows = {
        "Phase": [_bar(frame, when, "phase", name, labelled=True) for name, when in phases(case)],
        "Set": [_bar(frame, Period(t, t), "setting", text) for t, text in settings(case)],
        "Held": [_bar(frame, hold.period, "hold", hold.text) for hold in holds(case)],
        "Buzz": [
            _bar(frame, Period(cue["t"], cue["t"]), _style(cue), cue["code"]) for cue in case.cues
        ],
    }
    shown = [(title, marks) for title, marks in rows.items() if marks]
    body = "".join(
        f'<g transform="translate(0 {index * _ROW})">'
        f'<text class="y" x="{LEFT - 6}" y="12">{title}</text>{"".join(marks)}</g>'
        for index, (title, marks) in enumerate(shown)
    )
    return (
        f'<figure class="gas"><figcaption><b>Phases, settings, holds and buzzes</b></figcaption>'
        f'<svg viewBox="0 0 {WIDTH} {len(shown) * _ROW}" role="img" '
        f'aria-label="Phases, settings, holds and buzzes over time">{body}</svg></figure>'
    )


def _style(cue: Message) -> str:
    return "buzz critical" if cue["priority"] == "high" else "buzz"


def _bar(frame: Frame, period: Period, style: str, text: str, labelled: bool = False) -> str:
    left = frame.x(period.start_s)
    width = max(frame.x(period.end_s) - left, 2)
    when = " to ".join(dict.fromkeys(map(clock_text, period)))
    bar = (
        f'<rect class="{style}" x="{left}" y="1" width="{width:.1f}" height="{_ROW - 3}">'
        f"<title>{escape(f'{when} {text}')}</title></rect>"
    )
    if labelled and width > _PIXELS_A_LETTER * len(text):
        bar += f'<text x="{left + width / 2:.1f}" y="12">{escape(text)}</text>'
    return bar
