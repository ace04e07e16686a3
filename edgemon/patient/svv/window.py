"""The last half-minute of arterial pressure, as beats and as the network's answers."""

import math
from collections import deque

import numpy as np

from edgemon.observations import Samples
from edgemon.patient.svv.beats import RATE_HZ, Beat, BeatFinder
from edgemon.patient.svv.network import INPUT_SAMPLES, SvvModel, network_input
from edgemon.patient.svv.pulse import Pulse, judge_pulse
from edgemon.sensors.wave_buffer import WaveBuffer

WINDOW_S = 30
SETTLED_S = 18

_WINDOW = WINDOW_S * RATE_HZ
_SETTLED = SETTLED_S * RATE_HZ
# Anything may have happened in a gap this long. Shorter ones only cost the beats that they touch.
_LONG_GAP = round(0.9 * RATE_HZ)
_NO_SIGNAL = 3 * RATE_HZ


class Window:
    """Places are counts of samples since the wave began."""

    def __init__(self, model: SvvModel | None) -> None:
        self.start = self.end = 0
        self._model = model
        self._finder = BeatFinder()
        self._beats: deque[Beat] = deque()
        self._answers: deque[tuple[int, float]] = deque()  # by where each input began
        self._gap = 0  # missing samples just before `end`
        self._resumed = 0  # where the last long gap ended

    @property
    def seconds(self) -> float:
        return (self.end - self.start) / RATE_HZ

    @property
    def settled(self) -> bool:
        return self.end - self._resumed >= _SETTLED

    @property
    def silent(self) -> bool:
        return self._gap >= min(_NO_SIGNAL, self.end)

    def advance(self, wave: WaveBuffer) -> Pulse:
        """Takes in the new samples, and judges the beats that are now in the window."""
        if wave.count > self.end:
            recent = wave.last(min(wave.count, _WINDOW))
            self._note_gaps(recent[self.end - wave.count :], wave.count)
            self.end = wave.count
            self._beats += self._finder.read(recent, self.end)
            if self._model and len(recent) >= INPUT_SAMPLES:
                channels = network_input(recent[-INPUT_SAMPLES:])
                if channels is not None and math.isfinite(svv := self._model.estimate(channels)):
                    self._answers.append((self.end - INPUT_SAMPLES, max(svv, 0.0)))
        self._drop_before(max(self.end - _WINDOW, self._resumed if self.settled else 0))
        pulse = judge_pulse(self._beats, self.start, self.end)
        if "artefact" in pulse.faults and (since := self.end - _SETTLED) > self.start:
            # An artefact that is over need not leave the whole window before values return.
            later = judge_pulse([b for b in self._beats if b.start >= since], since, self.end)
            if not later.faults and len(later.runs) == 1:
                self._drop_before(since)
                return later
        return pulse

    def network_svv(self) -> float | None:
        """The mean of the middle half of its answers: a median, without the int8 steps."""
        if not self._answers:
            return None
        ordered = sorted([svv for _, svv in self._answers])
        cut = (len(ordered) + 1) // 4
        middle = ordered[cut : len(ordered) - cut]
        return sum(middle) / len(middle)

    def _drop_before(self, start: int) -> None:
        self.start = start = max(start, self.start)
        while self._beats and self._beats[0].start < start:
            self._beats.popleft()
        while self._answers and self._answers[0][0] < start:
            self._answers.popleft()

    def _note_gaps(self, new: Samples, end: int) -> None:
        missing = np.isnan(new)
        if not np.count_nonzero(missing):
            self._gap = 0
            return
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).tolist()
        carried, self._gap = self._gap, 0
        for first, last in zip(edges[::2], edges[1::2], strict=True):
            length = last - first + (carried if first == 0 else 0)
            if length >= _LONG_GAP:
                self._resumed = end - len(new) + last
            if last == len(new):
                self._gap = length
