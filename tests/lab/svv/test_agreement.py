import numpy as np
import pytest

from edgemon.lab.svv.agreement import Agreement, Pair, plot_bland_altman, plot_four_quadrant
from edgemon.lab.svv.readings import device_references, readings_at
from edgemon.recordings.recording import Recording


def agreement(references, estimates, step_s=60, case="a"):
    rows = enumerate(zip(references, estimates, strict=True))
    return Agreement([Pair(case, step_s * n, *row) for n, row in rows])


def test_the_statistics_of_a_worked_example():
    cells = agreement([10, 12, 14, 16, 9], [11, 11, 16, 18, None]).cells()
    assert cells == ["4 (80.0 %)", "0.943", "1.50", "2.50", "+1.00", "-1.83 to +3.83", "66.7 %"]


def test_concordance_skips_small_changes_close_readings_and_other_cases():
    assert agreement([10, 10.4, 12, 10], [10, 9, 11, 12]).concordance == 0.5
    assert agreement([10, 5, 12], [10, 20, 11], step_s=20).concordance == 1
    apart = Agreement([*agreement([10], [10]).pairs, Pair("b", 600, 20, 5)])
    assert np.isnan(apart.concordance)


@pytest.mark.parametrize("estimates", [[], [None], [5.0], [5.0, 5.0, 5.0]])
def test_too_few_values_give_dashes_and_still_plot(estimates, tmp_path):
    few = agreement([7] * len(estimates), estimates)
    assert few.cells()[1] is None
    for plot in (plot_bland_altman, plot_four_quadrant):
        plot(few, "the device", path := tmp_path / f"{plot.__name__}.png")
        assert path.read_bytes().startswith(b"\x89PNG")


def test_a_devices_repeats_count_once():
    times = np.arange(0.0, 160)
    values = np.select([times < 60, times < 80, times < 119, times < 138], [6, 7, 8, 9], 0)
    recording = Recording("a", {"svv": np.column_stack([times, values])})
    assert device_references(recording) == [(80, 8), (99, 8), (119, 9)]


def test_a_reading_meets_only_a_message_that_was_current():
    messages = [{"type": "svv", "t": 10}, {"type": "event", "t": 11}, {"type": "svv", "t": 12}]
    taken = readings_at("a", [(9, 1), (11, 1), (12, 1), (30, 1)], messages)
    assert [reading.said.get("t") for reading in taken] == [None, 10, 12, None]
