import random

import pytest

from edgemon.alerts.patterns import RHYTHMS
from edgemon.apps.belt_lesson import Card, Lesson, Stopped, cards, drawing
from edgemon.config.alerts import AlertSettings

SITES = AlertSettings().sites


class Pupil:
    """Reads the menus, and answers by what `takes_it_for` makes of the last card felt."""

    def __init__(self, takes_it_for=lambda card: card, sites=SITES):
        self.felt, self.read, self.takes_it_for = [], [], takes_it_for
        self.lesson = Lesson(sites, self.felt.append, False, self.answer, self.read.append)

    def answer(self, prompt):
        card = self.takes_it_for(self.felt[-1])
        if prompt.startswith("Which rhythm"):
            menu = dict(line.split(maxsplit=1)[::-1] for line in self.read[-1].splitlines())
            return menu[RHYTHMS[card.pattern].meaning]
        return f" {card.site} " if prompt.startswith("Which site") else ""


def test_the_teaching_covers_every_site_and_rhythm():
    pupil = Pupil()
    pupil.lesson.teach()
    assert {card.site for card in pupil.felt} == {1, 2, 3, 4, None}
    assert {card.pattern for card in pupil.felt} == set(RHYTHMS)


def test_the_quiz_asks_each_cue_once_and_a_perfect_pupil_scores_them_all():
    pupil = Pupil()
    pupil.lesson.quiz(25, random.Random(1))
    pupil.lesson.report()
    assert sorted(map(str, pupil.felt)) == sorted(map(str, cards(SITES)))
    assert "25 of 25 right" in pupil.read[-1]


def test_mistakes_are_played_again_and_named():
    pupil = Pupil(lambda card: Card(3, "down") if card == Card(3, "up") else card)
    pupil.lesson.quiz(25, random.Random(1))
    pupil.lesson.report()
    assert pupil.felt.count(Card(3, "up")) == 2
    assert "24 of 25 right; 25 places and 24 rhythms" in pupil.read[-2]
    assert "'rising' on site 3 was taken for 'falling' on site 3" in pupil.read[-1]


def test_it_teaches_the_configured_map():
    assert {card.site for card in cards({"hr": 4, "spo2": 0, "svv": 0})} == {4, None}


def test_nonsense_is_asked_again_r_repeats_and_q_stops():
    felt, answers = [], iter(["99", "²", "R", "q"])
    lesson = Lesson(SITES, felt.append, False, lambda _: next(answers), lambda _: None)
    with pytest.raises(Stopped):
        lesson.quiz(1, random.Random(1))
    assert (len(felt), lesson.answers) == (2, [])


def test_a_drawing_is_to_scale():
    assert drawing(Card(2, "up"))[:2] == ["    1 " + "." * 22, "    2 ####....##############"]
