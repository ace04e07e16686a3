"""Plays one rhythm at a time on the motors. A still belt starts before `play` returns."""

import asyncio
import contextlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache

from edgemon.alerts.patterns import Pulse

# The arbiter spaces cues out, so in real time nothing waits. A demo or a network can bunch them.
MAX_WAITING = 4
REST_S = 0.6
SPIN_DOWN_S = 0.15


class Urgency(IntEnum):
    """A piece cuts short a courtesy, and a critical one cuts short anything but its like."""

    COURTESY = 0
    ORDINARY = 1
    CRITICAL = 2


@dataclass(frozen=True)
class Piece:
    pulses: tuple[Pulse, ...]
    urgency: Urgency
    start_by_s: float  # on the loop's clock
    is_repeat: bool = False
    on_start: Callable[[], None] = lambda: None
    waits_its_turn: bool = False


@cache
def steps(pulses: tuple[Pulse, ...]) -> Sequence[tuple[frozenset[int], float]]:
    """The sites that run after each edge, and for how many seconds. The last step is the rest."""
    spans = [(pulse.site, pulse.start_ms, pulse.start_ms + pulse.length_ms) for pulse in pulses]
    edges_ms = sorted({ms for _, *ends in spans for ms in ends})
    return [
        (frozenset(site for site, on, off in spans if on <= ms < off), (next_ms - ms) / 1000)
        for ms, next_ms in zip(edges_ms, [*edges_ms[1:], edges_ms[-1] + REST_S * 1000], strict=True)
    ]


class Player:
    """`on_outcome` gets the error that spoilt a piece, or None when one has played through."""

    def __init__(
        self,
        drive: Callable[[Collection[int]], None],
        on_outcome: Callable[[Exception | None], None],
        loop: asyncio.AbstractEventLoop,
    ) -> None:
        self.played = 0
        self.dropped = 0
        self.playing: Piece | None = None
        self._drive, self._on_outcome, self._loop = drive, on_outcome, loop
        self._waiting: list[Piece] = []
        self._timer: asyncio.TimerHandle | None = None
        self._running: frozenset[int] = frozenset()

    def play(self, piece: Piece) -> None:
        playing = self.playing
        if playing and piece.urgency == Urgency.COURTESY:
            return
        if not playing or (piece.urgency > playing.urgency and not piece.waits_its_turn):
            self._begin(piece)
        elif piece.is_repeat and any(other.pulses == piece.pulses for other in self._waiting):
            self.dropped += 1
        else:
            self._waiting.append(piece)
            self._waiting.sort(key=lambda each: -each.urgency)
            if len(self._waiting) > MAX_WAITING:
                least = self._waiting[-1].urgency
                self._waiting.remove(next(p for p in self._waiting if p.urgency == least))
                self.dropped += 1

    def forget_repeats(self) -> None:
        self._waiting = [piece for piece in self._waiting if not piece.is_repeat]

    def stop(self) -> None:
        """Plays no further edge. Closing the motors turns them off."""
        if self._timer:
            self._timer.cancel()
        self.playing, self._waiting = None, []

    def _begin(self, piece: Piece) -> None:
        if self._timer:
            self._timer.cancel()
        self.playing = piece
        # A pulse that ran on from the one it cuts short would be misread, and could reach the cap.
        if self._running & steps(piece.pulses)[0][0]:
            self._all_off()
            self._timer = self._loop.call_later(SPIN_DOWN_S, self._begin, piece)
        elif self._step(piece, 0):
            self.played += piece.urgency != Urgency.COURTESY
            piece.on_start()

    def _step(self, piece: Piece, index: int) -> bool:
        plan = steps(piece.pulses)
        sites, hold_s = plan[index]
        try:
            self._running = sites
            self._drive(sites)
        except Exception as error:
            self._all_off()
            self._timer = self._loop.call_later(REST_S, self._next)
            self._on_outcome(error)
            return False
        # Timed from this edge, not from the start: a late timer never squeezes what follows it.
        if index + 1 < len(plan):
            self._timer = self._loop.call_later(hold_s, self._step, piece, index + 1)
        else:
            self._timer = self._loop.call_later(hold_s, self._next)
            self._on_outcome(None)
        return True

    def _all_off(self) -> None:
        self._running = frozenset()
        with contextlib.suppress(Exception):  # the next edge reports pins that have failed
            self._drive(())

    def _next(self) -> None:
        fresh = [piece for piece in self._waiting if piece.start_by_s >= self._loop.time()]
        self.dropped += len(self._waiting) - len(fresh)
        self.playing, self._waiting = None, fresh[1:]
        if fresh:
            self._begin(fresh[0])
