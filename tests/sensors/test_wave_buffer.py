import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from edgemon.observations import Wave
from edgemon.sensors.wave_buffer import WaveBuffer


@given(st.lists(st.integers(0, 2000), max_size=12))
def test_the_window_is_the_newest_samples_whatever_the_blocks(sizes):
    buffer, sent = WaveBuffer(25), 0
    for size in sizes:
        block = np.arange(sent, sent + size, dtype=np.float32)
        sent += size
        buffer.append(Wave(sent / 25, "co2", block))
    expected = np.arange(sent - 1500.0, sent)
    np.testing.assert_array_equal(buffer.last(1500), np.where(expected < 0, np.nan, expected))
    assert buffer.count == sent


def test_lost_time_is_filled_with_nan():
    buffer, second = WaveBuffer(25), np.ones(25, dtype=np.float32)
    buffer.append(Wave(1, "co2", second))
    assert buffer.flowing(4) and not buffer.flowing(5)
    buffer.append(Wave(7, "co2", second))
    assert np.isnan(buffer.last_seconds(7)).tolist() == [False] * 25 + [True] * 125 + [False] * 25
