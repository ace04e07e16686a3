"""edgemon's cautery detector.

Like Brouse (2007), it looks for db10 detail coefficients that stay large for longer than a QRS
complex lasts. It departs from the thesis in three ways. It uses four levels, because a monitor's
filter leaves little in the first, and a smooth tone lies in one level only. Its thresholds follow
the recorder's noise floor and the heart's own activity, because no fixed one suits two recorders.
And it asks what share of a window is filled, rather than joining groups, because noise dips under
any threshold now and then.
"""

import math
import re
from typing import NamedTuple

import numpy as np
import pywt
from numpy.typing import NDArray

from edgemon.config.gate import CauterySettings
from edgemon.observations import Samples
from edgemon.sensors.cautery.hum import without_hum
from edgemon.sensors.cautery.noise import BLOCK, DB10, Noise, bridged, measure
from edgemon.sensors.rhythm import find_beats

FRAME = 8  # samples, or 27 ms
FRAMES = BLOCK // FRAME
LEVELS = 5  # 75-150, 38-75, 19-38, 9-19 and 5-9 Hz. The last is the heart's, and only a yardstick.


class Test(NamedTuple):
    """One way to be cautery: a level's size fills `share` of some window of `frames`.

    The threshold is the largest of the last four, each as the size of a coefficient.
    """

    level: int
    frames: int
    share: float
    least_mv: float
    times_floor: float
    times_heart: float  # of level 5 between beats, which fibrillation and tachycardia fill
    times_peak: float  # of the level's own peaks, after which a tall QRS complex rings


TESTS = (
    Test(1, 14, 0.85, 0.0055, 3.4, 0.0, 0.4),  # faint and broad
    Test(1, 15, 0.49, 0.045, 3.0, 0.06, 0.4),  # sparks, and pulsed modes
    Test(1, 11, 0.76, 0.02, 13.0, 0.0, 0.0),  # short and strong
    Test(2, 12, 0.87, 0.038, 4.5, 0.1, 0.21),  # short, behind a filter
    Test(3, 19, 0.85, 0.075, 3.5, 0.22, 0.02),  # behind a narrow filter
    Test(4, 33, 0.83, 0.2, 10.0, 2.0, 0.0),  # a slow tone
)

# No recorder's floor is higher, so a case that starts in cautery cannot take that for its floor.
_HIGHEST_FLOOR_MV = 0.04
# Noise that stays under it for this many blocks is a new floor: another filter
# setting or lead. It is too small to be counted as beats.
_NEW_FLOOR_BLOCKS = 12
_RISE, _FALL = 1.3, 0.3  # the most in a block, and the share of the way down
_QRS_LEVEL = 3  # the first that a QRS complex is strong in
_DEAD_MV = 1e-5
_PEAK = FRAMES * 19 // 20


def _frame_indices() -> NDArray[np.intp]:
    """For each frame of each level, four places in the row of all detail coefficients."""
    delays = (1, 5, 7, 8, 8)  # of db10's filters, in coefficients
    samples = np.arange(FRAMES) * FRAME + np.arange(0, FRAME, 2)[:, None]
    indices, first, count = [], 0, BLOCK
    for level, delay in enumerate(delays, 1):
        count = pywt.dwt_coeff_len(count, DB10.dec_len, "symmetric")
        indices.append(first + delay + (samples >> level))
        first += count
    return np.stack(indices, 1)


_FRAME_INDICES = _frame_indices()
_ROWS = np.array([test.level - 1 for test in TESTS])
_NEEDED = np.array([[test.share * test.frames] for test in TESTS], dtype=np.float32)
# Where each window starts, in the running sums of all tests laid end to end.
_STARTS = np.array(
    [
        row * (FRAMES + 1) + np.maximum(np.arange(FRAMES + 1) - test.frames, 0)
        for row, test in enumerate(TESTS)
    ]
)
_RUN = re.compile(b"\1+")


class Adaptive:
    def __init__(self, settings: CauterySettings) -> None:
        self._sensitivity = settings.sensitivity
        self._floors_mv: list[float] = []
        self._faint_blocks = 0
        self._sums = np.zeros((len(TESTS), FRAMES + 1), dtype=np.float32)

    def examine(self, block: Samples, learn: bool) -> Noise:
        whole = bridged(block)
        # A bridged gap is quieter than any recorder, and must not be taken for its floor.
        lost = 0 if whole is block else min(int((whole != block).sum()) // FRAME, _PEAK)
        block = without_hum(whole)
        powers = _powers(block)
        ranked = np.sort(powers)
        quiet_mv = [math.sqrt(power) for power in ranked[:, lost + (FRAMES - lost) // 3].tolist()]
        peaks_mv = [math.sqrt(power) for power in ranked[:, _PEAK].tolist()]
        floors_mv = list(map(min, self._floors_mv or [_HIGHEST_FLOOR_MV] * LEVELS, quiet_mv))
        thresholds_mv = [
            max(
                test.least_mv,
                test.times_floor * floors_mv[test.level - 1],
                test.times_heart * quiet_mv[-1],
                test.times_peak * peaks_mv[test.level - 1],
            )
            for test in TESTS
        ]
        scales = [[(self._sensitivity / mv) ** 2] for mv in thresholds_mv]
        filled = np.minimum(powers[_ROWS] * np.array(scales, dtype=np.float32), 1)
        filled.cumsum(1, out=self._sums[:, 1:])
        passed = self._sums - self._sums.take(_STARTS) >= _NEEDED
        spans = _spans(filled, passed) if b"\1" in passed.tobytes() else []
        if spans and not passed[_ROWS < _QRS_LEVEL - 1].any() and _is_a_racing_heart(block):
            spans = []
        if learn and lost < FRAMES // 2 and quiet_mv[0] + quiet_mv[2] > _DEAD_MV:
            self._follow_floor(quiet_mv, bool(spans))
        return measure(block, spans)

    def _follow_floor(self, quiet_mv: list[float], noisy: bool) -> None:
        faint = noisy and max(quiet_mv[:3]) < _HIGHEST_FLOOR_MV
        self._faint_blocks = self._faint_blocks + 1 if faint else 0
        if not self._floors_mv or self._faint_blocks >= _NEW_FLOOR_BLOCKS:
            self._floors_mv = [min(max(mv, _DEAD_MV), _HIGHEST_FLOOR_MV) for mv in quiet_mv]
            return
        for level, (floor_mv, mv) in enumerate(zip(self._floors_mv, quiet_mv, strict=True)):
            if mv < floor_mv:
                self._floors_mv[level] = floor_mv * (max(mv, _DEAD_MV) / floor_mv) ** _FALL
            elif not noisy:
                self._floors_mv[level] = min(mv, _RISE * floor_mv, _HIGHEST_FLOOR_MV)


def _is_a_racing_heart(block: Samples) -> bool:
    """Its complexes come close enough to fill a window, but they are alike and never pause."""
    beats = find_beats(block)
    regular = beats.likeness >= 0.94 and beats.pause_s < 1
    return regular and beats.per_min >= 150 and beats.spikiness >= 7


def _powers(block: Samples) -> Samples:
    """The mean square coefficient, with a row for each level and a column for each frame."""
    details = []
    for _ in range(LEVELS):
        block, detail = pywt.dwt(block, DB10)
        details.append(detail)
    squares = np.concatenate(details)
    squares *= squares / len(_FRAME_INDICES)
    powers: Samples = squares.take(_FRAME_INDICES).sum(0)
    return powers


def _spans(filled: Samples, passed: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """In samples: the windows that passed, cut back to the frames above their threshold."""
    noisy = bytearray(FRAMES)
    for test, above, ends in zip(TESTS, filled >= 1, passed, strict=True):
        marks = above.tobytes()
        for run in _RUN.finditer(ends.tobytes()):
            start, end = max(run.start() - test.frames, 0), run.end() - 1
            if (first := marks.find(1, start, end)) >= 0:
                start, end = first, marks.rfind(1, start, end) + 1
            noisy[start:end] = b"\1" * (end - start)
    return [
        (run.start() * FRAME, BLOCK if run.end() == FRAMES else run.end() * FRAME)
        for run in _RUN.finditer(noisy)
    ]
