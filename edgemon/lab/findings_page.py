"""Writes the docs' page of findings and holds from the code's own tables.

`python -m edgemon.lab.findings_page` prints it, and `make reference` saves it.
"""

import math
from collections.abc import Iterable, Sequence

from edgemon.alerts.holds import HOLDS
from edgemon.alerts.memory import QUEUE_S
from edgemon.alerts.policy import ALL_CLEAR, CANNOT_SEE, RESTARTED
from edgemon.alerts.table import FAULTS, PRESENTATIONS, Presentation
from edgemon.config import parse_config
from edgemon.config.limits import BEDSIDE_LIMITS
from edgemon.config.profiles import PROFILES
from edgemon.findings import Rule, duration_text
from edgemon.patient.apnoea import EXPECTED
from edgemon.patient.limit import STEP_SHARES, STEP_SIZES
from edgemon.patient.phase import PHASES
from edgemon.patient.pressure import PUMP_SHARES
from edgemon.patient.stages import RULES
from edgemon.sensors import line, link, oximeter

_PAGE = """# Findings, cues and holds

<!-- `make reference` writes this page from the code. -->

"Usual" is the median of a signal's last ten minutes, less the newest one. Names in `code` are
[limits](#limits) or [settings](edgemon.toml).

## Findings

{findings}

A part of edgemon that fails is a technical event too: {faults}.

## Urgency

No press keeps a finding still for longer than its longest silence, though a pause or an easing
value can put off a reminder that is not critical. A finding that gets one step worse is cued at
once, and its repeats start again. A step is {steps}.

{urgencies}

## Holds

Nothing else holds a cue back. A hold is timed from when the cue fell due, and the cue then plays
if the finding still stands, unless another cue has covered it. Worse breaks a hold.

{holds}

## Expected apnoea

It turns critical sooner on pushed breaths that return no CO2, or if SpO2 falls.

{expected}

## Phases

{phases}

## Suspected artefacts

{artefacts}

## Limits

These are edgemon's own starting points, not a guideline's. On the pump, the two low pressures
are {pump_shares} of `severe_hypotension_mmhg`.

{limits}
"""


def page() -> str:
    uncued = [code for urgency, codes in FAULTS.items() for code in sorted(codes)]
    steps = [f"{share:.0%} of `{name}`" for name, share in STEP_SHARES.items()]
    steps += [f"{size:g} of `{name}`" for name, size in STEP_SIZES.items()]
    return _PAGE.format(
        pump_shares=" and ".join(f"{share:.0%}" for share in PUMP_SHARES),
        findings=_table(
            ("Code", "Urgency", "When", "Wait", "Ends"),
            map(_finding, (*RULES, *link.RULES, RESTARTED, ALL_CLEAR, CANNOT_SEE)),
        ),
        faults=", ".join(f"`{code}`" for code in uncued),
        steps=", ".join(steps),
        urgencies=_table(
            ("Urgency", "Kind", "Priority", "Pattern", "Gaps between cues", "Longest silence"),
            ((urgency, *_presentation(row)) for urgency, row in PRESENTATIONS.items()),
        ),
        holds=_table(
            ("Reason", "Scope", "Longest"),
            (
                (f"`{hold.reason}`", hold.scope, _longest(hold.longest_s, hold.covers))
                for hold in HOLDS
            ),
        ),
        expected=_table(
            ("When", "`apnoea` after", "Critical after"),
            ((why[0].upper() + why[1:], *map(_time, waits_s)) for why, *waits_s in EXPECTED),
        ),
        phases=_table(("Phase", "Inferred from"), ((f"`{p}`", why) for p, why in PHASES.items())),
        artefacts=_table(
            ("Sensor", "Sign", "Set aside for", "Then"),
            (
                (name, a.reason, _time(a.longest_s), "lost" if a.never_true else "believed")
                for name, sensor in (("Oximeter", oximeter), ("Line", line))
                for a in sensor.ARTEFACTS
            ),
        ),
        limits=_limits(),
    )


def _finding(rule: Rule) -> Sequence[str]:
    return f"`{rule.code}`", rule.urgency, rule.when, rule.wait or "None", rule.ends


def _presentation(row: Presentation) -> Sequence[str]:
    alerts = parse_config().alerts
    unit_s = alerts.critical_repeat_s if row.kind == "critical" else alerts.reminder_s
    gaps_s = dict.fromkeys(min(unit_s * n, row.longest_silence_s - QUEUE_S) for n in row.repeats)
    gaps = f"{', '.join(f'{gap_s:g}' for gap_s in gaps_s)} s" if gaps_s else "No repeats"
    return row.kind, row.priority, row.pattern or "None", gaps, _time(row.longest_silence_s)


def _longest(seconds: float | None, covers: bool) -> str:
    if not seconds:
        return "As in its scope" if seconds is None else "No cue is owed"
    return _time(seconds) + ("; covered" if covers else "")


def _limits() -> str:
    profiles = [parse_config({"profile": name}).limits for name in PROFILES]
    rows = (
        (f"`{key}`", *(f"{getattr(each, key):g}" for each in profiles), f"{b.low:g}–{b.high:g}")
        for key, b in BEDSIDE_LIMITS.items()
    )
    return _table(("Key", *map(str.capitalize, PROFILES), "At the bedside"), rows)


def _time(seconds: float) -> str:
    return "-" if seconds == math.inf else duration_text(seconds)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


if __name__ == "__main__":
    print(page(), end="")
