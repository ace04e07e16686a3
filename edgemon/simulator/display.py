"""The numbers that a monitor would show: averaged, late, rounded, and fooled by artefacts."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from edgemon.simulator import published
from edgemon.simulator.artefacts import CUFF_CYCLE_S, Period, cuff_starts_s
from edgemon.simulator.interference import line_pressure
from edgemon.simulator.physiology import Truth
from edgemon.simulator.rhythm import Rhythm
from edgemon.simulator.scenario import Scenario
from edgemon.simulator.series import Mask, Random, Series, smooth_noise, span, stream, trailing_mean
from edgemon.simulator.virtual_monitor import Screen

_ASYSTOLE_S = 5
_APNOEA_S = 20
_DECIMALS = {"mv": 1, "pleth_amplitude": 2, "t1": 1, "sevoflurane_et": 1, "sevoflurane_fi": 1}
_OXIMETER = ("spo2", "pr", "pleth_amplitude")
_PRESSURES = ("abp_sys", "abp_dia", "abp_mean")
_GASES = ("etco2", "rr", "fio2", "eto2", "sevoflurane_et", "sevoflurane_fi", "mac")
# What blanks a value comes late, so that only a loose probe's count writes over the blank.
_LAYERS = {"leads_off": 1, "probe_off": 1, "unhook": 1, "probe_counting": 2}


def show(
    scenario: Scenario, truth: Truth, rhythm: Rhythm, periods: Sequence[Period], seed: int
) -> Screen:
    display = _Display(truth, rhythm, seed)
    display.heart()
    display.oximeter()
    display.breathing()
    display.cuff(cuff_starts_s(scenario, seed))
    if scenario.monitoring.arterial_line:
        display.arterial_line(periods)
    for period in sorted(periods, key=lambda period: _LAYERS.get(period.kind, 0)):
        display.spoil(period, period.rng(seed, "display"))
    values = {
        name: np.round(series, _DECIMALS.get(name, 2 if name == "mac" else 0))
        for name, series in display.values.items()
    }
    return Screen(scenario.duration_s, values, dict(display.flags))


def pleth_amplitude(truth: Truth, seed: int) -> Series:
    """Modulation in %. It follows the pulse, and shrinks as a bleeding patient shuts down."""
    pulse_mmhg = truth["abp_sys"] - truth["abp_dia"]
    usual = stream(seed, "perfusion").lognormal(0.6, 0.4)
    return usual * pulse_mmhg / 50 * np.minimum(truth["volume_ratio"], 1)


class _Display:
    def __init__(self, truth: Truth, rhythm: Rhythm, seed: int) -> None:
        self._truth, self._rhythm, self._seed = truth, rhythm, seed
        self._t = np.arange(len(truth["hr"]), dtype=np.float64)
        self._pulses_s = rhythm.beats_s[~rhythm.ectopic]  # an early beat is too weak to count
        self.values: dict[str, Series] = {}
        self.flags: dict[str, Mask] = defaultdict(lambda: np.zeros(len(self._t), dtype=bool))

    def heart(self) -> None:
        rng = stream(self._seed, "heart display")
        hr = self._rate(self._rhythm.beats_s, int(rng.integers(5, 11)), delay_s=1)
        stopped = self._since(self._rhythm.beats_s) > _ASYSTOLE_S
        fibrillating = self._truth["fibrillation"] > 0
        hr[stopped] = 0
        chaos = trailing_mean(rng.uniform(90, 290, len(hr)), 3)
        self.values["hr"] = np.where(fibrillating & stopped, chaos, hr)
        self.flags["asystole"] = stopped & ~fibrillating
        self.flags["fibrillation"] = trailing_mean(self._truth["fibrillation"], 8) > 0.99
        bis = self._truth["bis"] + published.noise("bis", len(hr), rng)
        self.values["bis"] = np.clip(trailing_mean(bis, 10, delay=5), 0, 98)
        self.values["t1"] = rng.uniform(36, 36.9) - 0.5 * (1 - np.exp(-self._t / 7200))

    def oximeter(self) -> None:
        rng = stream(self._seed, "oximeter")
        wobble = 2 * trailing_mean(rng.normal(0, 0.6, len(self._t) + 30), 30)[30:]
        spo2 = trailing_mean(self._truth["spo2"], 8, delay=int(rng.integers(5, 12)))
        self.values["spo2"] = np.minimum(spo2 + rng.uniform(-1.3, 0.7) + wobble, 100)
        self.values["pr"] = self._rate(self._pulses_s, 10, delay_s=2)
        self.values["pleth_amplitude"] = trailing_mean(pleth_amplitude(self._truth, self._seed), 5)
        # An oximeter holds its last values for a while before it admits that it has no pulse.
        self._blank(_OXIMETER, self._since(self._pulses_s) > rng.uniform(8, 14))

    def breathing(self) -> None:
        rng, truth = stream(self._seed, "gas display"), self._truth
        ends = np.flatnonzero(np.diff(np.floor(self._rhythm.breaths), prepend=-1) > 0)
        latest = np.maximum(np.searchsorted(ends, self._t - 2, side="right") - 1, 0)
        apnoea = self._t - ends[latest] > _APNOEA_S

        def each_breath(name: str, error: float, breaths: int = 1) -> Series:
            measured = truth[name][np.maximum(ends - 1, 0)] * rng.normal(1, error, len(ends))
            return np.where(apnoea, 0, trailing_mean(measured, breaths)[latest])

        loose = 1 + 3 * (1 - truth["ventilated"].mean())
        self.values |= {
            "etco2": each_breath("etco2", 0.01 * loose),
            "rr": each_breath("rr", 0.012 * loose, breaths=4),
            "tv": each_breath("tv", 0.012 * loose),
            "ppeak": each_breath("ppeak", 0.015),
            "pplat": each_breath("pplat", 0.015),
            "peep": each_breath("peep", 0.02),
            "mv": trailing_mean(truth["mv"] * rng.normal(1, 0.04, len(self._t)), 20, delay=2),
        }
        self.values |= {name: trailing_mean(truth[name], 5, delay=2) for name in _GASES[2:]}
        self.flags["apnoea"] = apnoea
        self.flags["disconnected"] = apnoea & (truth["ventilated"] > 0)

    def cuff(self, starts_s: Sequence[int]) -> None:
        rng = stream(self._seed, "cuff display")
        bias = rng.normal(0, 2.5)
        results = np.full((3, len(self._t)), np.nan)
        for start_s in starts_s:
            done_s = start_s + CUFF_CYCLE_S
            self.flags["cuff_measuring"][start_s : done_s + 1] = True
            if done_s >= len(self._t):
                break
            felt = slice(start_s + 8, done_s - 4)
            ratio = self._rhythm.pressure_ratio[felt].mean()
            sys, dia, mean = (ratio * self._truth[name][felt].mean() for name in _PRESSURES)
            error = bias + rng.normal(0, 2.2) + rng.normal(0, (2, 1.5, 0.7))
            found = self._truth["pulse"][felt].all() and mean > 28
            results[:, done_s:] = (error + np.array([sys, dia, mean]))[:, None] if found else np.nan
            self.flags["cuff_old"][done_s:] = self._t[done_s:] > done_s + 60
        self.flags["cuff_cycling"][:] = bool(starts_s)
        self.values |= dict(zip(("nibp_sys", "nibp_dia", "nibp_mean"), results, strict=True))

    def arterial_line(self, periods: Sequence[Period]) -> None:
        sys, dia, mean = (self._truth[name] * self._rhythm.pressure_ratio for name in _PRESSURES)
        # What averaging leaves of the swing with each breath.
        swing = 0.12 * self._truth["svv"] / 100 * np.cos(2 * np.pi * self._rhythm.breaths)
        sys, mean = sys + (sys - dia) * 2 * swing, mean + (sys - dia) * swing
        pr = self._rate(self._pulses_s, 8, delay_s=1)
        pr[self._since(self._pulses_s) > _ASYSTOLE_S] = np.nan
        for period in periods:
            during = span(period.start_s, period.end_s)
            if period.kind == "damping":
                for edge in (sys, dia):
                    edge[during] += (mean - edge)[during] * min(0.55 * period.size, 0.9)
            elif (
                shut := line_pressure(period, self._t[during], mean[during], self._seed)
            ) is not None:
                sys[during] = dia[during] = mean[during] = shut
                pr[span(period.start_s + 4, period.end_s + 4)] = np.nan
        shown = (trailing_mean(series, 5, delay=1) for series in (sys, dia, mean))
        self.values |= dict(zip(_PRESSURES, shown, strict=True)) | {"abp_pr": pr}

    def spoil(self, period: Period, rng: Random) -> None:
        start_s, end_s = period.start_s, period.end_s
        match period.kind:
            case "cautery":
                self._false_heart_rate(period, rng)
            case "leads_off":
                self._blank(["hr"], span(start_s + 2, end_s + 4))
                self.flags["lead_off"][span(start_s, end_s)] = True
            case "probe_off":
                # A probe that slips reads low before it reads nothing.
                slip_s = rng.uniform(2, 8)
                self._dip(start_s, start_s + slip_s, period.size * rng.uniform(0, 14))
                self._blank(_OXIMETER, span(start_s + slip_s, end_s + 6))
            case "probe_counting":
                self._count_noise(span(start_s, end_s), rng)
            case "probe_motion":
                self._dip(start_s, end_s, period.size * rng.uniform(3, 13))
                self.values["pr"][span(start_s + 2, end_s + 4)] *= rng.uniform(0.65, 1.5)
                self.values["pleth_amplitude"][span(start_s, end_s)] *= rng.uniform(1.5, 3)
            case "cuff_on_probe_arm":
                self._dip(start_s + 8, end_s + 3, period.size * rng.uniform(2, 12))
                self.values["pleth_amplitude"][span(start_s + 5, end_s - 4)] *= 0.05
                self.values["pr"][span(start_s + 8, end_s + 2)] *= rng.uniform(0.6, 1)
                if rng.random() < 0.5:
                    self._blank(_OXIMETER, span(start_s + 15, end_s - 2))
            case "zeroing":
                self.flags["zeroing"][span(max(end_s - 8, start_s), end_s - 3)] = True
            case "co2_zeroing":
                self._blank(_GASES, span(start_s, end_s + 3))
                self.flags["co2_zeroing"][span(start_s, end_s)] = True
            case "unhook":
                self._blank(list(self.values), span(start_s, end_s))
                for name, flag in self.flags.items():
                    flag[span(start_s, end_s)] = name == "cuff_old"
                self.flags["lead_off"][span(start_s, end_s)] = True

    def _false_heart_rate(self, period: Period, rng: Random) -> None:
        """Noise is counted as beats, or hides them, and stays in the average for some seconds."""
        linger_s = rng.uniform(4, 9)
        during = span(period.start_s + 1, period.end_s + linger_s)
        t, hr = self._t[during], self.values["hr"][during]
        share = np.minimum((t - period.start_s) / 4, min((period.end_s - period.start_s) / 4, 1))
        share *= np.clip((period.end_s + linger_s - t) / (0.6 * linger_s), 0, 1)
        if period.style == "saturating":
            hr *= 1 - share * min(1.6 * period.size, 1) * rng.uniform(0.3, 0.6)
            self._blank(["hr"], span(period.start_s + 8, period.end_s + 2))
        else:
            extra = min(period.size, 1.5) * rng.uniform(45, 110) * rng.normal(1, 0.12, len(t))
            hr[:] = np.minimum(hr + share * extra, np.maximum(hr, 250))
        self.flags["fibrillation"][span(period.start_s, period.end_s + linger_s)] = False

    def _count_noise(self, during: slice, rng: Random) -> None:
        """A probe that has come off finds a fast pulse in the room's light, now and then."""
        t = self._t[during]
        rate = np.clip(170 + 35 * smooth_noise(rng, t, 60), 30, 250)
        self._blank(_OXIMETER, during)
        self.values["pr"][during] = np.where(smooth_noise(rng, t, 40) > 0.5, rate, np.nan)

    def _dip(self, start_s: float, end_s: float, depth: float) -> None:
        during = span(start_s, end_s + 8)
        knots = (start_s, min(start_s + 5, end_s), end_s, end_s + 8)
        spo2 = self.values["spo2"][during]
        spo2[:] = np.maximum(spo2 - np.interp(self._t[during], knots, (0, depth, depth, 0)), 1)

    def _blank(self, names: Sequence[str], when: Mask | slice) -> None:
        for name in names:
            self.values[name][when] = np.nan

    def _since(self, beats_s: Series) -> Series:
        known = np.concatenate([[-np.inf], beats_s])
        latest: Series = known[np.searchsorted(known, self._t, side="right") - 1]
        return self._t - latest

    def _rate(self, beats_s: Series, count: int, delay_s: float) -> Series:
        """From the mean of the last intervals. A monitor starts afresh after a long pause."""
        intervals_s = np.diff(beats_s)
        usable = intervals_s < _ASYSTOLE_S + 0.5
        if not usable.any():
            return np.full(len(self._t), np.nan)
        latest = np.searchsorted(beats_s[1:][usable], self._t - delay_s, side="right") - 1
        return 60 / trailing_mean(intervals_s[usable], count)[np.maximum(latest, 0)]
