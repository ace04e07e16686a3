"""Numerics drawn from a few knots, and the events that the whole pipeline finds in them."""

import numpy as np

from edgemon.observations import Flag, Numerics
from tests.support import messages_of, select

STEADY = {"hr": 70, "pr": 70, "spo2": 98, "pleth_amplitude": 2.0, "etco2": 38, "rr": 12, "mv": 6}


def through(*knots):
    """Straight lines between (time, value) knots, level outside them."""
    times, values = zip(*knots, strict=True)
    return lambda t: float(np.interp(t, times, values))


def during(start_s, end_s, value, otherwise):
    return lambda t: value if start_s <= t < end_s else otherwise


def line(mean, pulse=45):
    """An arterial line's three values."""

    def shifted(share):
        return lambda t: at(mean, t) + share * at(pulse, t)

    return {"abp_mean": mean, "abp_sys": shifted(2 / 3), "abp_dia": shifted(-1 / 3)}


def at(signal, t):
    return signal(t) if callable(signal) else signal


def records(duration_s, interval_s=5, flags=(), cuff=(), **signals):
    """`flags` holds (flag, start, end), and `cuff` a mean for every fifth minute from 30 s."""
    for t in np.arange(0.0, duration_s, interval_s).tolist():
        values = {name: at(signal, t) for name, signal in signals.items()}
        raised = {flag for flag, start_s, end_s in flags if start_s <= t < end_s}
        if cuff and t >= 30:
            count, since_s = divmod(t - 30, 300)
            mean = cuff[min(int(count), len(cuff) - 1)]
            values |= {"nibp_mean": mean, "nibp_sys": mean + 30, "nibp_dia": mean - 12}
            if since_s < interval_s:
                raised.add(Flag.CUFF_NEW)
        present = {name: round(value, 1) for name, value in values.items() if value is not None}
        yield Numerics(t, present, frozenset(raised))


def events_of(observations, **tables):
    """Those about a trend: the gate's and the models' own are left out."""
    return [
        event
        for event in select(messages_of(observations, **tables), "event")
        if event["code"] == "co2_unusable"
        or (event["kind"] != "technical" and event["code"] not in ("blood_loss", "no_pulse"))
    ]


def cued(events):
    return [event["code"] for event in events if event["cued"]]


def starts(events, code):
    return [event for event in events if (event["code"], event["phase"]) == (code, "start")]


def ends(events, code):
    return [event for event in events if (event["code"], event["phase"]) == (code, "end")]
