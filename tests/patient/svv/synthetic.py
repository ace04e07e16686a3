"""Made-up waves whose SVV is known by construction."""

import numpy as np

from edgemon.recordings.recording import Recording
from tests.support import messages_of


def arterial(seconds=40, svv=12.0, hr=80, rr=10, foot=65.0, height=45.0, lengths=None):
    """`svv` is a number or a function of time. `lengths` are beats in seconds, repeated."""
    count = round(seconds * 5)
    feet = np.cumsum([0.0, *np.resize(60 / hr if lengths is None else lengths, count)])
    t = np.arange(round(100 * seconds)) / 100
    beat = np.searchsorted(feet, t + 1e-6) - 1
    share = (t - feet[beat]) / np.diff(feet)[beat]
    upstroke = np.sin(np.pi / 2 * np.minimum(share / 0.15, 1)) ** 2
    notch = 0.1 * np.exp(-(((share - 0.55) / 0.06) ** 2))
    shape = upstroke * np.minimum((1 - share) / 0.85, 1) ** 1.8 + notch
    swing = (svv(feet) if callable(svv) else svv) / 200 * np.cos(2 * np.pi * feet * rr / 60)
    return (foot + height * (1 + swing[beat]) * shape).astype(np.float32)


def breaths(seconds=40, rr=10, low=0.0, high=36.0, periods=None):
    """A square wave at 25 Hz, which serves as a capnogram or as airway pressure."""
    starts = np.cumsum([0.0, *np.resize(60 / rr if periods is None else periods, seconds)])
    phase = np.interp(np.arange(25 * seconds) / 25, starts, np.arange(len(starts))) % 1
    return np.where(phase < 0.4, low, high).astype(np.float32)


def replayed(abp, values=None, tables=None, **waves):
    """Every message about these waves, with the same numerics in every record."""
    times = np.arange(0, len(abp) / 100, 5.0)
    trends = {
        k: np.column_stack([times, np.full(len(times), v)]) for k, v in (values or {}).items()
    }
    recording = Recording("test", trends, {"abp": abp, **waves})
    return messages_of(recording.source().play(lambda share: None), **(tables or {}))
