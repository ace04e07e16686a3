"""Three ways to take differences of timing out of two series of equal length at 1 Hz."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Series: TypeAlias = NDArray[np.float64]  # NaN in gaps
Seconds: TypeAlias = NDArray[np.intp]

# A long series is warped an hour at a time, looking further ahead, so memory does not grow.
_KEPT_S = 3600
_TIE = 1e-7


class Pairs(NamedTuple):
    """Values set against each other, and the second that each came from."""

    a: Series
    b: Series
    a_s: Seconds
    b_s: Seconds


def unaligned(a: Series, b: Series) -> Pairs:
    seconds = np.arange(len(a))
    return _pairs(a, b, seconds, seconds)


def shifted(a: Series, b: Series, max_shift_s: int) -> tuple[Pairs, int]:
    """Simple phase shift: all of `b` moved to the best correlation. Also how much later it was."""
    shift_s = _best_shift(a, b, 0, len(a), 0, max_shift_s)
    seconds = np.arange(len(a))
    return _pairs(a, b, seconds, seconds + shift_s), shift_s


def in_segments(
    a: Series, b: Series, cuts_s: Sequence[int], whole_shift_s: int, max_shift_s: int
) -> Pairs:
    """Complex phase shift: each segment of `a` finds its own shift, starting from the whole's."""
    seconds = np.arange(len(a))
    partners = seconds + whole_shift_s
    for start, end in itertools.pairwise([0, *cuts_s, len(a)]) if cuts_s else ():
        shift_s = _best_shift(a, b, start, end, whole_shift_s, max_shift_s)
        partners[start:end] = seconds[start:end] + shift_s
    return _pairs(a, b, seconds, partners)


def warped(a: Series, b: Series, max_shift_s: int) -> Pairs:
    """Dynamic time warping over the seconds that both have, within a band about the diagonal."""
    both = unaligned(a, b)
    if not max_shift_s or np.array_equal(both.a, both.b) or np.ptp(both.a) == np.ptp(both.b) == 0:
        return both
    from dtaidistance.dtw import warping_path_fast

    parts, i, j, length = [], 0, 0, len(both.a)
    while True:
        end = min(max(i, j) + _KEPT_S + 2 * max_shift_s, length)
        # dtaidistance widens the band by the difference in length, so that is taken off.
        window = max(max_shift_s - abs(i - j), 0) + 1
        path = np.array(warping_path_fast(both.a[i:end], both.b[j:end], window=window))
        if end == length:
            parts.append(path + np.array([i, j]))
            break
        kept = int(np.searchsorted(path.min(axis=1), _KEPT_S))
        parts.append(path[:kept] + np.array([i, j]))
        i, j = i + int(path[kept, 0]), j + int(path[kept, 1])
    steps = np.concatenate(parts)
    return _pairs(a, b, both.a_s[steps[:, 0]], both.b_s[steps[:, 1]])


def _pairs(a: Series, b: Series, a_s: Seconds, b_s: Seconds) -> Pairs:
    inside = (b_s >= 0) & (b_s < len(b))
    a_s, b_s = a_s[inside], b_s[inside]
    present = np.isfinite(a[a_s]) & np.isfinite(b[b_s])
    a_s, b_s = a_s[present], b_s[present]
    return Pairs(a[a_s], b[b_s], a_s, b_s)


def _best_shift(a: Series, b: Series, start: int, end: int, from_s: int, max_shift_s: int) -> int:
    """The shift of `b` that correlates best with `a[start:end]`.

    A shift must keep half the points and fit no worse than `from_s` does. A straight or flat
    stretch correlates equally at every shift, so ties go to the closer fit, then the least move.
    """
    reach = min(max_shift_s, (end - start) // 2)
    x = a[start:end]
    places = np.arange(start + from_s - reach, end + from_s + reach)
    y = np.where((places >= 0) & (places < len(b)), b.take(places, mode="clip"), np.nan)
    has_x, has_y = np.isfinite(x), np.isfinite(y)
    if not (has_x.any() and has_y.any()):
        return from_s
    # One centre and scale for both keeps their differences, and the sums well conditioned.
    present = np.concatenate([x[has_x], y[has_y]])
    centre, scale = present.mean(), present.std() or 1.0
    x, y = np.nan_to_num((x - centre) / scale), np.nan_to_num((y - centre) / scale)

    size = 1 << (len(y) - 1).bit_length()
    one_x, fx, fxx = (np.conj(np.fft.rfft(each, size)) for each in (has_x * 1.0, x, x * x))
    one_y, fy, fyy = (np.fft.rfft(each, size) for each in (has_y * 1.0, y, y * y))
    count = np.rint(np.fft.irfft(one_x * one_y, size)[: 2 * reach + 1])
    mean_x, mean_y, xx, yy, xy = (
        np.fft.irfft(product, size)[: 2 * reach + 1] / np.maximum(count, 1)
        for product in (fx * one_y, one_x * fy, fxx * one_y, one_x * fyy, fx * fy)
    )
    misfit = xx - 2 * xy + yy
    spread_x, spread_y = xx - mean_x**2, yy - mean_y**2
    varied = (spread_x > _TIE) & (spread_y > _TIE)
    spread = np.sqrt(np.where(varied, spread_x * spread_y, 1))
    correlation = np.where(varied, (xy - mean_x * mean_y) / spread, 0)

    moves = np.arange(-reach, reach + 1)
    allowed = (2 * count >= count[reach]) & (misfit <= misfit[reach] + _TIE)
    if not count[reach] or not reach:
        return from_s
    allowed &= (count >= 3) | (moves == 0)
    allowed &= correlation >= correlation[allowed].max() - _TIE
    allowed &= misfit <= misfit[allowed].min() + _TIE
    return from_s + int(min(moves[allowed], key=abs))
