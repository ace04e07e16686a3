"""SpO2 falls from 98 to 76 over 15 s, while something speaks against the oximeter."""

import numpy as np
import pytest

from edgemon.observations import Flag, Numerics
from tests.support import messages_of, select


def delays_s(onset_t, amplitude, inflating):
    """Of each `spo2_low`, from the moment that SpO2 went under 85."""

    def record(t):
        values = {"hr": 70, "pr": 70, "spo2": float(np.interp(t - onset_t, [0, 15], [98, 76]))}
        during = 0 <= t - onset_t < 40
        if amplitude:
            values["pleth_amplitude"] = 2 * amplitude if during else 2
        return Numerics(t, values, frozenset([Flag.CUFF_INFLATING] if during and inflating else []))

    messages = messages_of([record(t) for t in range(0, 420, 5)])
    starts = select(messages, "event", code="spo2_low", phase="start", cued=True)
    return [event["t"] - onset_t - 15 * 13 / 22 for event in starts]


@pytest.mark.parametrize("onset_t", [300, 301.2, 303])
@pytest.mark.parametrize(
    ("amplitude", "inflating"), [(None, True), (1, True), (0.3, False), (2, False)]
)
def test_suspicion_alone_keeps_it_within_20_s(onset_t, amplitude, inflating):
    (delay_s,) = delays_s(onset_t, amplitude, inflating)
    assert delay_s <= 20


def test_a_pulse_that_fades_under_the_cuff_holds_it_until_the_cuff_lets_go():
    (delay_s,) = delays_s(300, amplitude=0.05, inflating=True)
    assert 30 < delay_s <= 60
