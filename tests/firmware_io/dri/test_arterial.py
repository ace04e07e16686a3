import pytest

from firmware_io.dri import Decoder
from firmware_io.dri.arterial import ArterialFinder
from tests.dri_bytes import numerics_frame, pressure

ART, CVP, PA, ICP, P1, P2 = 1, 2, 3, 7, 9, 10
NORMAL, VENOUS, FLAT, OPEN_TO_AIR = (120, 70, 88), (12, 4, 8), (14, 13, 13), (0, 0, 0)


def first(label, pressures):
    return pressure(20, label, *pressures)


def second(label, pressures):
    return pressure(34, label, *pressures)


def choices(*records):
    """The channel after each record; negative if it was taken without a label."""
    finder, chosen = ArterialFinder(), []
    for groups in records:
        channel = finder.update(Decoder().feed(numerics_frame(groups))[0].displayed)
        chosen.append(-channel if finder.unlabelled else channel)
    return chosen


@pytest.mark.parametrize("label", [0, 9, 10, 11, 12, 13, 14, 20, 21])
@pytest.mark.parametrize("pressures", [NORMAL, (58, 32, 41), (240, 130, 170)])
def test_any_generic_label_is_taken_at_an_arterial_pressure(label, pressures):
    assert choices(first(label, pressures)) == [-1]


@pytest.mark.parametrize(
    "pressures",
    [VENOUS, (30, 12, 19), (60, 4, 36), (44, 36, 40), (300, 280, 290), OPEN_TO_AIR],
    ids=["vein", "pulmonary artery", "ventricle", "skull", "flush", "open to air"],
)
def test_other_pressures_are_not(pressures):
    assert choices(first(P1, pressures)) == [None]


@pytest.mark.parametrize("label", [CVP, PA, ICP])
def test_a_channel_that_is_named_as_something_else_is_never_taken(label):
    assert choices(first(label, NORMAL)) == [None]


def test_the_line_is_kept_through_shock_and_arrest():
    course = [NORMAL] * 3 + [(42, 25, 30), FLAT, FLAT]
    assert choices(*(first(P1, each) | second(P2, VENOUS) for each in course)) == [-1] * 6


def test_one_flush_does_not_make_a_vein_an_artery():
    assert choices(*(first(P1, each) for each in ((200, 40, 110), VENOUS))) == [-1, None]


def test_unplugging_or_a_new_label_lets_it_go():
    known = [first(P1, NORMAL)] * 3
    assert choices(*known, {}, first(P1, VENOUS))[3:] == [None, None]
    assert choices(*known, first(CVP, VENOUS))[3:] == [None]
    assert choices(*known, first(ART, NORMAL))[3:] == [1]


def test_a_labelled_line_wins_once_it_is_in_use_and_keeps_its_place_in_a_flush():
    course = [OPEN_TO_AIR, NORMAL, (300, 300, 300)]
    assert choices(*(first(ART, each) | second(P2, NORMAL) for each in course)) == [-2, 1, 1]


def test_of_two_the_systemic_one_is_taken_and_near_equals_do_not_alternate():
    hypertensive_lung = first(P1, (65, 30, 44))
    assert choices(hypertensive_lung, hypertensive_lung | second(P2, NORMAL)) == [-1, -2]
    both = [first(P1, NORMAL) | second(P2, (120, 70, mean)) for mean in (85, 92, 85)]
    assert choices(*both) == [-1] * 3
