"""Each heartbeat and each breath. The waves and the displayed numbers both come from these."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgemon.simulator import published
from edgemon.simulator.artefacts import Period
from edgemon.simulator.physiology import Truth
from edgemon.simulator.series import Mask, Random, Series, at, smooth_noise, stream

INSPIRATION_SHARE = 1 / 3
# Beats begin this long before time 0, so that the first seconds are like any others.
_LEAD_IN_S = 15


class Rhythm(NamedTuple):
    beats_s: Series  # R waves
    sinus_interval_s: Series  # at each beat, without its jitter
    stroke: Series  # of each beat, as a share of the mean stroke volume
    ectopic: Mask
    irregular: Mask  # in atrial fibrillation
    breaths: Series  # how many there have been by each second, with the present one's fraction
    pressure_ratio: Series  # the wander of arterial pressure, each second

    def breath_phase(self, times_s: Series) -> Series:
        return at(self.breaths, times_s) % 1


def make_rhythm(truth: Truth, periods: Sequence[Period], noise: float, seed: int) -> Rhythm:
    rng = stream(seed, "rhythm")
    count = len(truth["hr"])
    seconds = np.arange(count, dtype=np.float64)
    unsteady = 0.15 * (1 - truth["ventilated"]) * smooth_noise(rng, seconds, 6)
    breaths = rng.random() + np.cumsum(truth["rr"] * (1 + unsteady)) / 60

    hr_wander = noise * _hr_wander(rng, seconds)
    map_wander = noise * published.noise("map", count, rng) / 85
    rate = truth["sinus_rate"] * np.exp(hr_wander)
    beats_s = _sinus_beats(rate, rng)
    interval_s = 60 / at(rate, beats_s)
    phase = at(breaths, beats_s) % 1
    breathing = at(truth["rr"], beats_s)
    sway_s = rng.uniform(0.002, 0.008) * np.sin(2 * np.pi * phase) * (breathing > 0)
    beats_s += noise * interval_s * (sway_s + rng.normal(0, 0.0025, len(beats_s)))

    # Beats seldom fall on the very crest and trough. The swing is widened by what they miss, so
    # that (max - min) / mean of the beats in a breath is the true SVV on average.
    caught = np.sinc(np.minimum(breathing * interval_s / 60, 1 / 3))
    swing = at(truth["svv"], beats_s) / 200 / caught
    stroke = 1 + swing * np.cos(2 * np.pi * (phase - 0.3)) + rng.normal(0, 0.002, len(beats_s))

    irregular = _inside(beats_s, periods, "atrial_fibrillation")
    shift = irregular * stream(seed, "atria").uniform(-0.24, 0.24, len(beats_s))
    beats_s += shift * interval_s
    stroke *= 1 + 0.9 * np.diff(shift, prepend=0)  # a longer wait fills the heart more

    ectopic = ~irregular & _ectopic(beats_s, periods, stream(seed, "ectopics"))
    early = np.flatnonzero(ectopic)
    beats_s[early] -= 0.36 * interval_s[early]
    stroke[early] *= 0.35
    stroke[early + 1] *= 1.25
    beating = at(truth["pulse"], beats_s) > 0.5
    return Rhythm(
        beats_s[beating],
        interval_s[beating],
        stroke[beating],
        ectopic[beating],
        irregular[beating],
        breaths,
        np.exp(map_wander + 0.25 * hr_wander),
    )


def _hr_wander(rng: Random, seconds: Series) -> Series:
    """As a share of the heart rate: the published noise, and the quicker sway of real trends."""
    quick = min(rng.lognormal(-4.6, 0.5), 0.025) * smooth_noise(rng, seconds, 9)
    return published.noise("hr", len(seconds), rng) / 80 + quick


def _sinus_beats(rate: Series, rng: Random) -> Series:
    padded = np.pad(rate, _LEAD_IN_S, mode="edge")
    cycles = np.cumsum(padded) / 60
    wanted = np.arange(cycles[0] + rng.random(), cycles[-1])
    return np.interp(wanted, cycles, np.arange(len(padded)) + 0.5 - _LEAD_IN_S)


def _inside(beats_s: Series, periods: Sequence[Period], kind: str) -> Mask:
    inside = np.zeros(len(beats_s), dtype=bool)
    for period in periods:
        if period.kind == kind:
            inside |= (beats_s >= period.start_s) & (beats_s < period.end_s)
    return inside


def _ectopic(beats_s: Series, periods: Sequence[Period], rng: Random) -> Mask:
    ectopic = np.zeros(len(beats_s), dtype=bool)
    for period in periods:
        if len(inside := np.flatnonzero(_inside(beats_s, [period], "ectopics"))):
            ectopic[inside] |= rng.random(len(inside)) < 0.12 * period.size
            ectopic[rng.choice(inside)] = True
    # Each is followed by a normal beat, so the densest rhythm is bigeminy.
    for index in np.flatnonzero(ectopic[:-1]):
        ectopic[index + 1] &= ~ectopic[index]
    ectopic[-1] = False
    return ectopic
