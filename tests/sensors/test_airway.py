import numpy as np
import pytest

from tests.support import messages_of, select
from tests.theatre import Felt
from tests.waves_support import clock, observations, part

SECONDS = 300


def capnogram(foot_mmhg=0.0):
    return np.where(clock("co2", SECONDS) % 5 < 3, 44, foot_mmhg).astype(np.float32)


def ventilated(t):
    return {"etco2": 44, "rr": 12, "mv": 6, "tv": 500, "ppeak": 18, "peep": 4, "mac": 1}


@pytest.mark.parametrize("gap_s", [30, 45, 90, 91])
def test_a_link_that_comes_back_with_its_waves_brings_no_apnoea(gap_s):
    seen = observations(SECONDS, ventilated, every_s=5, co2=capnogram())
    messages = messages_of([each for each in seen if not 150 - gap_s < each.t < 149.5])
    assert {event["code"] for event in select(messages, "event")} == {"link_lost"}


def test_breaths_on_a_raised_foot_are_rebreathing_and_no_apnoea():
    wave = capnogram()
    part(wave, "co2", 100)[:] = part(capnogram(26), "co2", 100)

    def values(t):
        return ventilated(t) | {"co2_fi": 3.4 * (t > 105)}

    felt = Felt(messages_of(list(observations(SECONDS, values, every_s=5, co2=wave))))
    assert felt.codes == ["rebreathing"]


def test_the_hearts_ripple_on_a_still_plateau_is_no_breath_whatever_the_monitor_counts():
    wave = capnogram()
    part(wave, "co2", 100)[:] = 30 + 4 * np.sin(7 * part(clock("co2", SECONDS), "co2", 100))

    def values(t):
        return ventilated(t) | {"co2_fi": 3.4 * (t > 105)}

    felt = Felt(messages_of(list(observations(SECONDS, values, every_s=5, co2=wave))))
    assert felt.delay("capnogram_lost", 100) <= 30
