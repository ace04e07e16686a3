"""A clean table, and short ways to write others."""

from datetime import UTC, datetime

START = datetime(2026, 3, 14, 23, 59, 50, tzinfo=UTC)
SECONDS = [0, 5, 10, 15, 20]
CLEAN = """Time,HR,SpO2,Temp (°C),Remark
2026-03-14 23:59:50,70,98,36.5,
2026-03-14 23:59:55,71,,36.25,Hautschnitt über Nabel
2026-03-15 00:00:00,72,97,36.5,
2026-03-15 00:00:05,73,97,36.5,
2026-03-15 00:00:10,74,96,37,
"""
EXPECTED = {
    "hr": [[0, 70], [5, 71], [10, 72], [15, 73], [20, 74]],
    "spo2": [[0, 98], [10, 97], [15, 97], [20, 96]],
    "t1": [[0, 36.5], [5, 36.25], [10, 36.5], [15, 36.5], [20, 37]],
}


def joined(*lines):
    return "\n".join(lines) + "\n"


def trends(recording):
    return {name: rows.tolist() for name, rows in recording.trends.items()}


def column(title, *cells):
    return joined(f"t;{title}", *(f"{5 * row};{cell}" for row, cell in enumerate(cells)))


def timed(title, *stamps):
    return joined(f"{title};hr", *(f"{stamp};{70 + row}" for row, stamp in enumerate(stamps)))
