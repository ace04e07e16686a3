"""Which signals matter. Only they can block a file, and a file must have one of them."""

from collections.abc import Iterator
from dataclasses import replace

from edgemon.errors import UserError
from edgemon.observations import Numerics, Observation, Wave
from edgemon.signals import VITALS, WAVES
from edgemon.sources.source import Progress, Source

WATCHED = frozenset(
    {
        *(*VITALS, *WAVES, "hr", "pr", "abp_pr", "svv", "ppeak", "tv"),
        *("o2_fi", "co2_fi", "agent_et", "mac", "bis", "state_entropy", "t1"),
    }
)
# The monitor's own names from which a watched signal is taken when it is absent, best first.
STAND_INS = {
    "hr": ("hr_ecg",),
    "etco2": ("co2_et",),
    "mv": ("mv_exp",),
    "tv": ("tv_exp",),
    "svv": ("picco_svv",),
    "sv": ("picco_sv",),
    "rr": ("co2_rr", "flow_rr", "impedance_rr"),
}
_FED = {other: name for name, others in STAND_INS.items() for other in others}


def watched_as(name: str) -> list[str]:
    """The watched signals that a signal is, or may become."""
    names = [f"a{name}", f"ni{name}"] if name.startswith("bp_") else [_FED.get(name, name)]
    return [each for each in names if each in WATCHED]


def requiring_a_signal(source: Source) -> Source:
    """For a stream, which shows only at its end that it had nothing to watch."""

    def play(progress: Progress) -> Iterator[Observation]:
        stream = source.play(progress)
        for seen in stream:
            yield seen
            if isinstance(seen, Wave) or (isinstance(seen, Numerics) and WATCHED & {*seen.values}):
                yield from stream
                return
        raise UserError(
            f"{source.name} holds no reading of any signal that edgemon watches; check that it "
            "is the right file"
        )

    return replace(source, play=play)
