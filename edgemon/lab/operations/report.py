"""The figures of a set of whole cases, as tables."""

import statistics
from collections import Counter
from collections.abc import Sequence

from edgemon.lab.operations.measure import CaseResult, Score
from edgemon.lab.operations.reference import FALL, PRESSURE_DUTIES, SATURATION_DUTIES, Duty
from edgemon.recordings.tables import table


def report(results: Sequence[CaseResult]) -> str:
    parts = [_burden(results), _by_code(results)]
    if any(result.pressure_hours for result in results):
        parts.append(_pressure([result for result in results if result.pressure]))
    if scores := [result.saturation for result in results if result.saturation]:
        row = [_caught(scores, duty) for duty in SATURATION_DUTIES]
        parts.append(
            table([f"SpO2 {duty.name.lower()}, caught" for duty in SATURATION_DUTIES], [row])
        )
    return "\n\n".join(parts)


def _burden(results: Sequence[CaseResult]) -> str:
    hours = sum(result.hours for result in results)
    critical = sum(any(b.kind == "critical" for b in result.buzzes) for result in results)
    row = (
        f"{len(results):,}",
        f"{hours:,.1f}",
        f"{sum(result.events for result in results) / hours:.2f}",
        f"{sum(len(result.buzzes) for result in results) / hours:.2f}",
        _share(critical, len(results)),
    )
    header = ("Recordings", "Hours", "Events an hour", "Buzzes an hour", "Cases with a critical")
    return table(header, [row])


def _by_code(results: Sequence[CaseResult]) -> str:
    hours = sum(result.hours for result in results)
    buzzes = Counter(buzz.code for result in results for buzz in result.buzzes)
    firsts = Counter(buzz.code for result in results for buzz in result.buzzes if buzz.first)
    cases = Counter(code for result in results for code in {b.code for b in result.buzzes})
    rows = [
        (
            code,
            f"{count / hours:.2f}",
            f"{firsts[code] / hours:.2f}",
            _share(cases[code], len(results)),
        )
        for code, count in buzzes.most_common()
    ]
    return table(("Code", "Buzzes an hour", "Without repeats", "Cases"), rows)


def _pressure(results: Sequence[CaseResult]) -> str:
    hours = sum(result.pressure_hours for result in results)
    rows = []
    for method in results[0].pressure:
        scores = [result.pressure[method] for result in results]
        alerts = sum(score.alerts for score in scores)
        false = [alert for score in scores for alert in score.false]
        delays_s = [delay_s for score in scores for delay_s in score.delays_s[FALL]]
        rows.append(
            (
                method,
                f"{alerts / hours:.2f}",
                _share(alerts - len(false), alerts),
                f"{sum(alert.kind == 'critical' for alert in false) / len(results):.3f}",
                *(_caught(scores, duty) for duty in PRESSURE_DUTIES),
                f"{statistics.median(delays_s):+.0f} s" if delays_s else "-",
            )
        )
    header = (
        *("Pressure", "Alerts an hour", "Borne out", "False criticals a case"),
        *(duty.name for duty in PRESSURE_DUTIES),
        "Delay of falls",
    )
    return table(header, rows)


def _caught(scores: Sequence[Score], duty: Duty) -> str:
    caught = sum(len(score.delays_s[duty]) for score in scores)
    count = caught + sum(len(score.missed[duty]) for score in scores)
    return f"{_share(caught, count)} of {count:,}" if count else "-"


def _share(part: int, whole: int) -> str:
    return f"{100 * part / whole:.1f} %" if whole else "-"
