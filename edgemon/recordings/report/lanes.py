"""The report's charts: one lane for each group of signals, with its events marked."""

import math
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from edgemon.recordings.case import Case, Entry
from edgemon.recordings.recording import CUFF, Trend, cuff_result_times, held
from edgemon.recordings.report.drawing import TOP, WIDTH, Frame, nice_step
from edgemon.recordings.timeline import clock_text
from edgemon.signals import SIGNALS

_BLIND_CODES = ("link_lost", "numerics_lost")
_NUMBERS_APART = 17
_NONE: Trend = np.empty((0, 2))


class Lane(NamedTuple):
    title: str
    signals: tuple[str, ...]  # the first gives the unit
    colour: str
    least_span: float
    height: int = 90


_LANES = (
    Lane("Heart rate", ("hr", "pr"), "hr", 30, 130),
    Lane("Blood pressure", ("abp_mean", "abp_sys", "abp_dia", *CUFF), "pressure", 60, 150),
    Lane("SpO2", ("spo2",), "spo2", 10),
    Lane("EtCO2", ("etco2",), "gas", 15),
    Lane("Respiratory rate", ("rr",), "gas", 10, 70),
    Lane("Minute volume", ("mv",), "gas", 4, 70),
    Lane("Stroke volume variation", ("svv",), "svv", 15),
    Lane("Blood-loss score (experimental)", ("blood_loss",), "pressure", 1, 70),
)


def charts(case: Case, numbered: list[tuple[int, Entry]]) -> Iterator[str]:
    """A figure for each lane that has something to show."""
    laned = {name for lane in _LANES for name in lane.signals}
    watched = [name for name in case.config.trends if name in SIGNALS and name not in laned]
    for lane in (*_LANES, *(Lane(SIGNALS[name].label, (name,), "gas", 2, 70) for name in watched)):
        own = case.results.get(lane.signals[0], _NONE)
        shown = [own, *(case.recording.trends.get(name, _NONE) for name in lane.signals)]
        if not any(np.isfinite(rows[:, 1]).any() for rows in shown):
            continue
        frame = _frame(case, lane, shown)
        shades, shade_keys = _shades(case, lane, frame)
        body, keys = (_pressure if "abp_mean" in lane.signals else _lines)(case, lane, frame)
        entries = [(n, entry) for n, entry in numbered if _belongs(entry, lane)]
        legend = "".join(
            f'<span><i class="{style}"></i>{text}</span>' for style, text in keys + shade_keys
        )
        unit = SIGNALS[lane.signals[0]].unit.symbol
        yield (
            f'<figure class="{lane.colour}"><figcaption><b>{lane.title}</b><span>{unit}</span>'
            f'{legend}</figcaption><svg viewBox="0 0 {WIDTH} {frame.bottom + 20}" role="img" '
            f'aria-label="{lane.title} over time">{shades}{frame.axes()}{body}'
            f"{_marks(entries, frame)}</svg></figure>"
        )


def _belongs(entry: Entry, lane: Lane) -> bool:
    """An event of no charted signal goes on the first lane, unless it is technical."""
    if any(entry.signal in each.signals for each in _LANES) or entry.signal in lane.signals:
        return entry.signal in lane.signals
    return lane is _LANES[0] and not (entry.event and entry.event["kind"] == "technical")


def _frame(case: Case, lane: Lane, shown: list[Trend]) -> Frame:
    series = [each for rows in shown if len(each := rows[np.isfinite(rows[:, 1]), 1])]
    # A flush or a false rate from cautery must not flatten the rest. What edgemon took is kept.
    low = min(float(each.min()) for each in series)
    high = max(float(np.percentile(each, 98)) for each in series)
    if "abp_mean" not in lane.signals:
        high = max(high, float(series[0].max()))
    spare = max(lane.least_span - (high - low), 0) / 2
    low, high = low - spare, high + spare
    if low < 0 <= low + spare:
        low, high = 0, high - low
    if lane.signals[0] == "spo2" and high > 100:
        low, high = min(low, 100 - lane.least_span), 100
    step = nice_step(high - low) / 2
    low, high = math.floor(low / step) * step, math.ceil(high / step) * step
    return Frame(max(case.duration_s, 1.0), low, high, lane.height)


def _lines(case: Case, lane: Lane, frame: Frame) -> tuple[str, list[tuple[str, str]]]:
    name, trends = lane.signals[0], case.recording.trends
    own, theirs = case.results.get(name), trends.get(name)
    body, keys = "", []
    if own is not None and np.isfinite(own[:, 1]).any():
        if theirs is not None:
            body = frame.line(theirs, "theirs")
            keys = [("own", "edgemon's"), ("theirs", "as recorded")]
        body += frame.line(own, "own")
    elif drawn := next((each for each in lane.signals if each in trends), None):
        body = frame.line(trends[drawn], "own" if own is None else "theirs")
        keys = [] if own is None else [("theirs", "as recorded")]
    if name == "spo2" and (level := frame.level(limit := case.config.limits.hypoxaemia)):
        body += level
        keys.append(("limit", f"{limit:g} %"))
    return body, keys


def _pressure(case: Case, lane: Lane, frame: Frame) -> tuple[str, list[tuple[str, str]]]:
    recording, trends = case.recording, case.recording.trends
    body, keys = "", []
    if "abp_sys" in trends and "abp_dia" in trends:
        upper = trends["abp_sys"]
        lower = recording.shown_at("abp_dia", upper[:, 0])
        body += frame.band(np.column_stack([upper, lower]), "band")
        keys.append(("band", "systolic to diastolic"))
    for name in ("abp_mean", "abp_sys", "abp_dia"):
        if name in trends and (name == "abp_mean" or not keys):
            body += frame.line(trends[name], "own")
            keys.append(("own", SIGNALS[name].label.lower().removesuffix(" pressure")))
    if len(times := np.array(cuff_result_times(trends))):
        times = times[np.diff(np.floor(times / frame.duration_s * 400), prepend=-1) > 0]
        columns = [
            held(trends[name], times, math.inf) if name in trends else times * np.nan
            for name in CUFF
        ]
        for t, *pressures in np.column_stack([times, *columns]).tolist():
            body += _cuff_result(frame, t, pressures)
        keys.append(("cuff", "cuff"))
    if level := frame.level(limit := case.config.limits.hypotension_mmhg):
        keys.append(("limit", f"mean of {limit:g}"))
    return body + level, keys


def _cuff_result(frame: Frame, t: float, pressures: list[float]) -> str:
    x, (systolic, diastolic, mean) = frame.x(t), pressures
    path = "".join(f"M{x - 3:g} {frame.y(p)}h6" for p in (systolic, diastolic) if math.isfinite(p))
    if math.isfinite(systolic + diastolic):
        path += f"M{x} {frame.y(systolic)}V{frame.y(diastolic)}"
    dot = f'<circle cx="{x}" cy="{frame.y(mean)}" r="2.5"/>' if math.isfinite(mean) else ""
    said = "{}/{} ({})".format(*(f"{p:.0f}" if math.isfinite(p) else "–" for p in pressures))
    return f'<g class="cuff"><title>{clock_text(t)} cuff {said}</title><path d="{path}"/>{dot}</g>'


def _shades(case: Case, lane: Lane, frame: Frame) -> tuple[str, list[tuple[str, str]]]:
    shades, keys = [], {}
    # A critical period is drawn last, over the state that it falls within.
    for event, period in sorted(case.conditions(), key=lambda each: each[0]["kind"] == "critical"):
        if event["code"] in _BLIND_CODES:
            style, key = "blind", "no data"
        elif event["kind"] != "technical" and _belongs(Entry(0, event, None), lane):
            style = key = "critical" if event["kind"] == "critical" else "state"
        else:
            continue
        shades.append(frame.shade(period, style, event["text"], bar=style != "blind"))
        keys[style] = key
    if "hr" in lane.signals and (cautery := case.cautery()):
        shades += [frame.shade(period, "cautery", "Cautery") for period in cautery]
        keys["cautery"] = "cautery"
    return "".join(shades), list(keys.items())


def _marks(entries: list[tuple[int, Entry]], frame: Frame) -> str:
    """An arrow at each event, and its number where there is room."""
    marks, labelled_x = [], -math.inf
    for number, entry in entries:
        x, event = frame.x(entry.t), entry.event or {}
        shape = {"up": "m-5 4h10l-5-9z", "down": "m-5-4h10l-5 9z"}.get(
            event.get("direction") or "", "m-5 0l5-5l5 5l-5 5z"
        )
        style = (
            "urgent" if event.get("kind") == "critical" else "" if event.get("cued") else "quiet"
        )
        label = ""
        if x - labelled_x >= _NUMBERS_APART:
            label, labelled_x = f'<text x="{x}" y="9">{number}</text>', x
        title = escape(f"{number}. {clock_text(entry.t)} {entry.text}")
        marks.append(
            f'<a href="#entry-{number}" class="mark {style}"><title>{title}</title>'
            f'<path class="stem" d="M{x} {TOP}V{frame.bottom}"/>'
            f'<path d="M{x} 16{shape}"/>{label}</a>'
        )
    return "".join(marks)
