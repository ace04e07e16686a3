"""The belt's vocabulary. Place says what; rhythm says which way and how much.

The timings are edgemon's own, and have not been tested on wearers.
"""

from typing import NamedTuple

SITES = (1, 2, 3, 4)

SHORT_MS = 200
LONG_MS = 700
GAP_MS = 200
_RAPID_MS = 150  # an eccentric-mass motor blurs anything shorter
_FLAT_MS = 1000  # as long as the motors' cut-off allows


class Pulse(NamedTuple):
    site: int
    start_ms: int
    length_ms: int


class Rhythm(NamedTuple):
    meaning: str
    lengths_ms: tuple[int, ...]
    gap_ms: int = GAP_MS
    # The site of each pulse, for a rhythm that has places of its own.
    path: tuple[int, ...] = ()
    # It means a threat to life, and cuts short whatever else is playing.
    urgent: bool = False


RHYTHMS = {
    "up": Rhythm("rising", (SHORT_MS, LONG_MS)),
    "down": Rhythm("falling", (LONG_MS, SHORT_MS)),
    "up_large": Rhythm("rising a lot", (SHORT_MS, SHORT_MS, SHORT_MS, LONG_MS)),
    "down_large": Rhythm("falling a lot", (LONG_MS, SHORT_MS, SHORT_MS, SHORT_MS)),
    "svv_high": Rhythm("high stroke volume variation", (LONG_MS, LONG_MS, LONG_MS)),
    "blood_loss": Rhythm("possible blood loss", (LONG_MS, SHORT_MS, LONG_MS)),
    "critical": Rhythm("critical", (_RAPID_MS,) * 8, _RAPID_MS, urgent=True),
    "no_circulation": Rhythm("no circulation", (_FLAT_MS, _FLAT_MS), _RAPID_MS, urgent=True),
    "technical": Rhythm("edgemon cannot see", (300,) * 4, _RAPID_MS, path=SITES),
    # On one motor, since a tick on all four confirms a pause.
    "all_clear": Rhythm("nothing is open, and edgemon can see", (SHORT_MS,), path=SITES[:1]),
}


def pulses(pattern: str, site: int | None) -> tuple[Pulse, ...]:
    """A pattern's pulses in order of start. With no site, it plays on all four together."""
    rhythm = RHYTHMS[pattern]
    result: list[Pulse] = []
    start_ms = 0
    for index, length_ms in enumerate(rhythm.lengths_ms):
        sites = (rhythm.path[index],) if rhythm.path else (site,) if site else SITES
        result += (Pulse(each, start_ms, length_ms) for each in sites)
        start_ms += length_ms + rhythm.gap_ms
    return tuple(result)


def duration_s(pattern: str) -> float:
    last = pulses(pattern, SITES[0])[-1]
    return (last.start_ms + last.length_ms) / 1000
