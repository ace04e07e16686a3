"""The page itself: heading, totals, charts and the log. Everything from a file is escaped."""

import itertools
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from html import escape
from importlib.resources import files

import numpy as np

from edgemon import __version__
from edgemon.outputs.web.page_setup import SVV_REASONS
from edgemon.ratings import MISSED, RATING_CLASSES
from edgemon.recordings.case import ECG_BLOCK_S, Case, Entry
from edgemon.recordings.report import attention
from edgemon.recordings.report.lanes import charts
from edgemon.recordings.report.totals import CUFF_STANDS_S, each_second, mean_pressure, under
from edgemon.recordings.timeline import clock_text
from edgemon.signals import SIGNALS, VITALS

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_LEAST_FOR_A_RATE_S = 600
_HR_SOURCES = {"pulse": "the oximeter", "arterial": "the arterial line"}
_ENDINGS = {
    "open": "This case has no end on record: it is still going on, or the daemon was cut off.",
    "stopped": "The daemon was stopped with the patient still connected.",
    "cut": "The daemon was killed or lost power during this case.",
}


def page(case: Case) -> str:
    case = attention.with_late_cues(case)
    name = escape(case.recording.name)
    count = itertools.count(1)
    numbers = [0 if _is_end(entry) else next(count) for entry in case.log]
    numbered = [(n, entry) for n, entry in zip(numbers, case.log, strict=True) if n]
    figures = "\n".join(charts(case, numbered)) or "<p>There are no trends to draw.</p>"
    notices = "".join(f'<p class="notice">{escape(text)}</p>' for text in _notices(case))
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="edgemon {__version__}">
<title>{name}: case report</title>
<style>{files(__package__).joinpath("report.css").read_text("utf-8")}</style>
</head>
<body>
<header><h1>{name}</h1><p>{escape(" · ".join(_facts(case)))}</p>{notices}</header>
<dl>{"".join(_totals(case))}</dl>
<h2>Trends</h2>
<p class="aside">Time is in hours and minutes from the start. An arrow marks an event: filled if it
was cued, hollow if not, red if critical. A diamond has no direction.</p>
<div class="wide charts">{attention.chart(case)}{figures}</div>
<h2>Events</h2>
{_log(case, numbers)}
{_course(case)}
{_ratings(case)}
{_ranges(case)}
<footer><p>Minutes under a limit are by the monitor's readings, artefacts included, so they can
differ a little from an event's own count. The limits are the configuration's, whatever was set at
the bedside. The arterial line counts where there is one; otherwise a
cuff result stands until the next, for up to {CUFF_STANDS_S / 60:g} minutes.</p>
<p>edgemon {__version__} is advisory, for research and evaluation. It is not a medical device, and
this is not an anaesthetic record.</p></footer>
</body>
</html>
"""


def _is_end(entry: Entry) -> bool:
    return bool(entry.event and entry.event["phase"] == "end")


def _wall(case: Case, t: float) -> datetime | None:
    start_s = case.recording.start_epoch_s
    return None if start_s is None else datetime.fromtimestamp(start_s + t, UTC)


def _facts(case: Case) -> Iterator[str]:
    if case.stored:
        yield f"Room {case.stored.room}"
    if start := _wall(case, 0):
        clock = "UTC" if case.stored else "by the recorder's clock"
        yield f"{start.day} {start:%B %Y, %H:%M} {clock}"
    yield f"Length {clock_text(case.duration_s)}"
    yield "Events found by replay" if case.replayed else "Events as announced live"


def _notices(case: Case) -> Iterator[str]:
    if stored := case.stored:
        if stored.simulated:
            yield "This is a simulated patient."
        if stored.state in _ENDINGS:
            yield _ENDINGS[stored.state]
        if stored.gaps:
            yield f"Parts of this case were not stored ({stored.gaps})."
    for note in case.recording.notes:
        yield f"On reading the file: {note}."


def _total(title: str, value: str, *details: str) -> str:
    return f"<div><dt>{title}</dt><dd><b>{value}</b>{'<br>'.join(map(escape, details))}</dd></div>"


def _totals(case: Case) -> Iterator[str]:
    events = [entry.event for entry in case.log if entry.event and not _is_end(entry)]
    kinds = Counter(event["kind"] for event in events)
    details = [f"{count} {kind}" for kind, count in kinds.most_common()]
    yield _total("Events", str(len(events)), f"{sum(e['cued'] for e in events)} cued", *details)
    repeats = sum(cue["repeat"] > 0 for cue in case.cues)
    details = [f"{repeats} of them repeats"]
    if case.duration_s >= _LEAST_FOR_A_RATE_S:
        details.append(f"{len(case.cues) * 3600 / case.duration_s:.1f} an hour")
    yield _total("Buzzes", str(len(case.cues)), *details)

    limits, pressure = case.config.limits, mean_pressure(case.recording)
    low, severe_mmhg = under(pressure, limits.hypotension_mmhg), limits.severe_hypotension_mmhg
    if low and (severe := under(pressure, severe_mmhg)):
        yield _total(
            "Hypotension",
            f"{low.minutes:.1f} min",
            f"mean under {limits.hypotension_mmhg:g} mmHg",
            f"of {low.measured_minutes:.0f} min measured",
            f"area {low.area:.0f} mmHg·min",
            f"{severe.minutes:.1f} min under {severe_mmhg:g}",
        )
    else:
        yield _total("Hypotension", "–", "no mean pressure recorded")

    if low := under(each_second(case.recording, "spo2"), limits.hypoxaemia):
        details = [
            f"SpO2 under {limits.hypoxaemia:g} %",
            f"of {low.measured_minutes:.0f} min measured",
        ]
        yield _total("Hypoxaemia", f"{low.minutes:.1f} min", *details)
    else:
        yield _total("Hypoxaemia", "–", "no SpO2 recorded")
    yield _cautery_total(case)
    yield _svv_total(case)


def _cautery_total(case: Case) -> str:
    if "cautery" not in case.results:
        return _total("Cautery", "–", "no ECG waveform recorded")
    count = len(case.cautery())
    minutes = case.results["cautery"][:, 1].sum() * ECG_BLOCK_S / 60
    details = [f"in {count} period{'s' * (count != 1)}" if count else "none on the ECG"]
    details += [
        f"heart rate from {_HR_SOURCES[source]} for {_share(records, case.hr_sources.total())}"
        for source, records in case.hr_sources.most_common()
        if source in _HR_SOURCES
    ]
    return _total("Cautery", f"{minutes:.1f} min", *details)


def _svv_total(case: Case) -> str:
    if "svv" not in case.results:
        return _total("SVV", "–", "no arterial waveform recorded")
    values = case.results["svv"][:, 1]
    valid = values[np.isfinite(values)]
    why = [
        f"{SVV_REASONS.get(reason, reason.replace('_', ' '))} {_share(count, len(values))}"
        for reason, count in case.svv_reasons.most_common(3)
    ]
    if not len(valid):
        return _total("SVV", "Withheld", *why)
    details = [f"median; highest {valid.max():.0f} %"]
    if why:
        details.append(f"withheld for {_share(len(values) - len(valid), len(values))} of the time:")
    return _total("SVV", f"{np.median(valid):.0f} %", *details, *why)


def _share(part: int, whole: int) -> str:
    return "<1\xa0%" if 0 < 100 * part < whole else f"{100 * part / whole:.0f}\xa0%"


def _table(header: list[str], rows: list[str], style: str) -> str:
    head = "".join(f"<th>{title}</th>" for title in header)
    body = "\n".join(rows)
    return (
        f'<div class="wide"><table class="{style}"><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def _log(case: Case, numbers: list[int]) -> str:
    if not case.log:
        return "<p>There were no events.</p>"
    rated = any(entry.rating for entry in case.log)
    buzzes = Counter(cue["event_id"] for cue in case.cues)
    hold_notes = attention.hold_notes(case)
    rows = []
    for number, entry in zip(numbers, case.log, strict=True):
        event = entry.event or {}
        kind = escape(event.get("kind", "rating") if number else "cleared")
        wall = _wall(case, entry.t)
        about = "" if event or not entry.signal else f": {SIGNALS[entry.signal].label}"
        cells = [str(number or ""), clock_text(entry.t), *([f"{wall:%H:%M:%S}"] if wall else [])]
        notes = hold_notes[event["id"]] if event else []
        held = "".join(f"<small>{escape(note)}</small>" for note in notes)
        cells += [f'<span class="kind">{kind}</span>', escape(entry.text + about) + held]
        cells.append("" if not (event and number) else "yes" if event["cued"] else "no")
        cells.append(str(buzzes[event.get("id")] or ""))
        if rated:
            note = entry.rating.note if entry.rating else ""
            cells.append(
                escape(entry.verdict) + (f'<q dir="auto">{escape(note)}</q>' if note else "")
            )
        anchor = f' id="entry-{number}"' if number else ""
        rows.append(f'<tr{anchor} class="is-{kind}"><td>{"</td><td>".join(cells)}</td></tr>')
    header = ["No.", "Time", *["Clock"] * bool(_wall(case, 0)), "Kind", "What happened", "Cued"]
    return _table([*header, "Buzzes", *["Rating"] * rated], rows, "log")


def _course(case: Case) -> str:
    begun = [(period.start_s, "phase", name) for name, period in attention.phases(case)]
    changed = [(t, "setting", text) for t, text in attention.settings(case)]
    rows = [
        f"<tr><td>{clock_text(t)}</td><td>{kind}</td><td>{escape(text)}</td></tr>"
        for t, kind, text in sorted([*changed, *begun], key=lambda row: row[0])
    ]
    table = _table(["Time", "Kind", "What"], rows, "course")
    return f"<h2>Phases and settings</h2>{table}" if rows else ""


def _ratings(case: Case) -> str:
    if not case.stored:
        return ""
    counts = Counter(entry.rating.rating_class for entry in case.log if entry.rating)
    if not counts:
        return "<h2>Ratings</h2><p>No event was rated.</p>"
    classes = RATING_CLASSES | {MISSED: "Missed"}
    rows = [f"<tr><td>{text}</td><td>{counts[name]}</td></tr>" for name, text in classes.items()]
    return "<h2>Ratings</h2>" + _table(["Class", "Events"], rows, "figures")


def _ranges(case: Case) -> str:
    rows = []
    for name in ("hr", "pr", *VITALS, "tv", "ppeak", "peep", "t1", "t2", "bis", "sv", "svv", "ppv"):
        if name in case.recording.trends:
            signal, values = SIGNALS[name], case.recording.trends[name][:, 1]
            spread = map(signal.format, np.percentile(values, [0, 5, 50, 95, 100]))
            unit = f" ({signal.unit.symbol})" if signal.unit.symbol else ""
            rows.append(
                f"<tr><td>{signal.label}{unit}</td><td>{'</td><td>'.join(spread)}</td></tr>"
            )
    header = ["Signal", "Lowest", "5 %", "Median", "95 %", "Highest"]
    return "<h2>Values as recorded</h2>" + _table(header, rows, "figures") if rows else ""
