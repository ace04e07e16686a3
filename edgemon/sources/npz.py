"""The .npz form: `trend_<name>` rows of [seconds, value], and `wave_<name>` at `fs_<name>` Hz."""

from pathlib import Path

import numpy as np

from edgemon.signals import WAVES
from edgemon.sources.recording import Recording
from edgemon.sources.resample import resample

_CMH2O_PER_MBAR = 1.01972


def read_npz(path: Path) -> Recording:
    recording = Recording(path.name)
    with np.load(path, allow_pickle=False) as arrays:
        for key in arrays.files:
            kind, _, name = key.partition("_")
            if kind == "trend":
                recording.trends[name] = arrays[key].astype(np.float64)
            elif kind == "wave" and name in WAVES:
                wave = resample(arrays[key], float(arrays[f"fs_{name}"]), WAVES[name].rate_hz)
                recording.waves[name] = (
                    wave * np.float32(_CMH2O_PER_MBAR) if name == "awp" else wave
                )
    return recording
