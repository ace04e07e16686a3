"""A scripted anaesthetic, as the numerics that a monitor would send every 5 s."""

import math

import numpy as np

from edgemon.observations import Command, Flag, Numerics, SetPatient
from tests.support import messages_of, select

ASLEEP = {
    "hr": 68, "mean": 84, "spo2": 98, "pleth_amplitude": 3.0, "etco2": 37, "co2_fi": 0.1,
    "rr": 13, "tv": 470, "ppeak": 19, "peep": 4, "o2_fi": 42, "mac": 0.9, "t1": 36.2,
}  # fmt: skip
AWAKE = {"mac": 0, "ppeak": 1, "peep": 0, "o2_fi": 21, "etco2": 0, "rr": 0, "tv": 0, "mean": 96}
SEDATED = {"mac": None, "ppeak": None, "peep": None, "tv": None, "etco2": 31, "o2_fi": 32}
INFANT = {"hr": 148, "mean": 47, "rr": 30, "tv": 42, "ppeak": 14}
NO_BREATHS = {"etco2": 0, "rr": 0, "tv": 0, "ppeak": 0, "peep": 0}
UNHOOKED = {"leads": 0, "probe": 0, "line": 0}
_SWITCHES = {"leads": 1, "probe": 1, "line": 0, "pulse": 0.55, "cuff_works": 1, "line_error": 0}
_NOISE = {"hr": 0.012, "mean": 0.015, "etco2": 0.012, "tv": 0.015, "pleth_amplitude": 0.05}
_CUFF_TAKES_S, _CUFF_GIVES_UP_S = 30, 90


class Theatre:
    """`pulse` is the pulse pressure as a share of the mean. None is a value that is not sent."""

    def __init__(self, seconds, cuff_every_s=240, seed=0, **start):
        self.seconds, self.seed, self.inputs, self.unlinked = seconds, seed, [], []
        self.cuffs = list(range(15, seconds, cuff_every_s)) if cuff_every_s else []
        self._truth = {}
        self.at(0, **ASLEEP | _SWITCHES | start)

    def at(self, t, until=None, **values):
        for name, value in values.items():
            series = self._truth.setdefault(name, np.full(self.seconds + 1, math.nan))
            series[t:until] = math.nan if value is None else value
        return self

    def over(self, start, end, **values):
        for name, value in values.items():
            series = self._truth[name]
            steps = np.arange(len(series) - start)
            series[start:] = np.interp(steps, (0, end - start), (series[start], value))
        return self

    def press(self, t, action="acknowledge"):
        self.inputs.append(Command(t + 0.5, action))
        return self

    def attentive(self):
        self.inputs += [Command(t + 0.5, "acknowledge") for t in range(0, self.seconds, 7)]
        return self

    def set(self, t, **request):
        self.inputs.append(SetPatient(t + 0.5, request))
        return self

    def observations(self):
        rng, records, self._result = np.random.default_rng(self.seed), [], {}
        for t in range(0, self.seconds, 5):
            now = {name: float(series[t]) for name, series in self._truth.items()}
            now |= {name: now[name] * rng.normal(1, share) for name, share in _NOISE.items()}
            record = self._record(t, now)
            if not any(start <= t < end for start, end in self.unlinked):
                records.append(record)
        return sorted([*records, *self.inputs], key=lambda seen: seen.t)

    def play(self, **tables):
        return Felt(messages_of(self.observations(), **tables))

    def _record(self, t, now):
        flags, shown = set(), {name: now[name] for name in now.keys() - _SWITCHES.keys() - {"mean"}}
        shown["mv"] = now["tv"] * now["rr"] / 1000
        pulsing = now["pulse"] > 0.1 and now["hr"] > 0
        if now["probe"] and pulsing:
            shown["pr"] = now["hr"]
        else:
            del shown["spo2"], shown["pleth_amplitude"]
        if not now["leads"]:
            del shown["hr"]
            flags.add(Flag.ECG_LEAD_OFF)
        elif not now["hr"]:
            flags.add(Flag.ASYSTOLE)
        if now["line"]:
            shown |= _pressures("abp", now["mean"] + now["line_error"], now["pulse"] * pulsing)
        for start in self.cuffs:
            works = self._truth["cuff_works"][start] and self._truth["pulse"][start] > 0.1
            end = start + (_CUFF_TAKES_S if works else _CUFF_GIVES_UP_S)
            if start <= t < end:
                flags.add(Flag.CUFF_INFLATING)
            elif end <= t < end + 5:
                self._result = _pressures("nibp", now["mean"], 0.55) if works else {}
                flags |= {Flag.CUFF_NEW} if works else set()
        values = {k: round(v, 2) for k, v in (shown | self._result).items() if not math.isnan(v)}
        return Numerics(float(t), values, frozenset(flags))


def _pressures(source, mean, share):
    parts = {"mean": mean, "sys": mean * (1 + share * 2 / 3), "dia": mean * (1 - share / 3)}
    return {f"{source}_{part}": value for part, value in parts.items()}


class Felt:
    """What edgemon made of it."""

    def __init__(self, messages):
        self.messages = messages
        self.cues = select(messages, "cue")
        self.criticals = [cue for cue in self.cues if cue["priority"] == "high"]
        self.codes = list(dict.fromkeys(cue["code"] for cue in self.cues))
        self.phases = list(dict.fromkeys(m["phase"] for m in select(messages, "patient")))

    def times(self, code):
        return [cue["t"] for cue in self.cues if cue["code"] == code]

    def delay(self, code, t):
        return next((cue_t - t for cue_t in self.times(code) if cue_t >= t), math.inf)

    def events(self, code, phase="start"):
        return select(self.messages, "event", code=code, phase=phase)
