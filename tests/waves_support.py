"""A made-up bedside: waves from formulas, and numerics from functions of time."""

import numpy as np

from edgemon.config import parse_config
from edgemon.observations import Numerics, Wave
from edgemon.recordings.replay import replay
from edgemon.signals import WAVES
from edgemon.sources.source import Source
from tests.support import select


def clock(name, seconds):
    return np.arange(round(seconds * WAVES[name].rate_hz)) / WAVES[name].rate_hz


def ecg(seconds, hr=72, floor_mv=0.004, seed=0):
    t = clock("ecg", seconds)
    since_s, scale = t % (60 / hr), min(1, (72 / hr) ** 0.5)
    parts = ((0.12, 0.08, 0.022), (1.1, 0.22, 0.011), (-0.25, 0.245, 0.009), (0.28, 0.42, 0.04))
    wave = sum(mv * np.exp(-(((since_s / scale - at) / sd) ** 2) / 2) for mv, at, sd in parts)
    return (wave + np.random.default_rng(seed).normal(0, floor_mv, len(t))).astype(np.float32)


def _beats(seconds, hr):
    phase = clock("pleth", seconds) * hr / 60 % 1
    return phase**2 * np.exp(2 - phase / 0.1) / 0.04


def pleth(seconds, hr=72):
    return _beats(seconds, hr).astype(np.float32)


def abp(seconds, hr=72):
    return (70 + 45 * _beats(seconds, hr)).astype(np.float32)


def part(wave, name, start_s, end_s=None):
    rate_hz = WAVES[name].rate_hz
    return wave[round(start_s * rate_hz) : end_s and round(end_s * rate_hz)]


def add_noise(wave, start_s, end_s=None, rms_mv=0.5):
    spoiled = part(wave, "ecg", start_s, end_s)
    spoiled += np.random.default_rng(1).normal(0, rms_mv, len(spoiled))
    return wave


def fibrillate(wave, start_s, end_s=None, hz=5.0):
    spoiled = part(wave, "ecg", start_s, end_s)
    t = np.arange(len(spoiled)) / 300
    spoiled[:] = 0.5 * (1 + 0.4 * np.sin(2.3 * t)) * np.sin(2 * np.pi * hz * t + 2 * np.sin(3 * t))
    return wave


def flatten(wave, name, start_s, end_s=None, level=0.0, noise=0.005):
    spoiled = part(wave, name, start_s, end_s)
    spoiled[:] = np.random.default_rng(2).normal(level, noise, len(spoiled))
    return wave


def collapse(wave, start_s, end_s=None, to_mmhg=25):
    spoiled = part(wave, "abp", start_s, end_s)
    spoiled[:] = to_mmhg + (spoiled[0] - to_mmhg) * np.exp(-np.arange(len(spoiled)) / 400)
    return wave


def observations(
    seconds, values=lambda t: {}, flags=lambda t: (), every_s=1, block_s=0.25, **waves
):
    """Each record comes before the wave blocks of its moment, which is the worse order."""
    steps = round(1 / block_s)
    for step in range(1, seconds * steps + 1):
        t = step / steps
        if t % every_s == 0:
            shown = {name: float(v) for name, v in values(t).items() if v is not None}
            yield Numerics(t, shown, frozenset(flags(t)))
        for name, wave in waves.items():
            if len(block := part(wave, name, t - block_s, t)):
                yield Wave(t, name, block)


def play(*args, config=None, **options):
    seen = list(observations(*args, **options))
    return list(replay(Source("test", lambda _: iter(seen)), parse_config(config)))


def starts(messages, code):
    return select(messages, "event", code=code, phase="start")


def cued(messages, kind):
    return [m["code"] for m in select(messages, "event", kind=kind, cued=True)]


def flagged_blocks(wave, **config):
    messages = play(len(wave) // 300, ecg=wave, block_s=1, config={"cautery": config})
    return [i for i, m in enumerate(select(messages, "ecg_quality")) if m["cautery"]]
