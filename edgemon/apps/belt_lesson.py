"""Teaches the belt's patterns, and quizzes the wearer on them."""

import random
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

from edgemon.alerts.patterns import RHYTHMS, SITES, pulses
from edgemon.signals import SIGNALS

_MS_A_CHARACTER = 50
_ON_EVERY_SITE = ("up", "down", "up_large", "down_large", "critical")
# These signals have a rhythm of their own, and none of the others.
_OWN_RHYTHMS = {"svv": "svv_high", "blood_loss": "blood_loss"}
# These name no signal: where each is felt, and what to do.
_PLACELESS = {
    "no_circulation": "All four at once: {}; feel for a pulse",
    "technical": "Round the belt: {}, or you missed something; look at the monitor",
    "all_clear": "One tick, after a double press: {}",
}


class Card(NamedTuple):
    site: int | None
    pattern: str


class Stopped(Exception):
    """The wearer has had enough."""


def cards(sites: Mapping[str, int]) -> list[Card]:
    """Every cue that this map of sites gives."""
    plain = sorted({site for name, site in sites.items() if site and name not in _OWN_RHYTHMS})
    return [
        *(Card(site, pattern) for site in plain for pattern in _ON_EVERY_SITE),
        *(Card(sites[name], own) for name, own in _OWN_RHYTHMS.items() if sites.get(name)),
        *(Card(None, pattern) for pattern in _PLACELESS),
    ]


def drawing(card: Card) -> list[str]:
    """A row for each site, with time running to the right."""
    rows = dict.fromkeys(SITES, "")
    for site, start_ms, length_ms in pulses(card.pattern, card.site):
        rows[site] = rows[site].ljust(start_ms // _MS_A_CHARACTER, ".")
        rows[site] += "#" * (length_ms // _MS_A_CHARACTER)
    width = max(map(len, rows.values()))
    return [f"    {site} {row.ljust(width, '.')}" for site, row in rows.items()]


class Lesson:
    """`feel` plays a card and returns when it is over. With `draw`, the quiz shows it too."""

    def __init__(
        self,
        sites: Mapping[str, int],
        feel: Callable[[Card], None] | None,
        draw: bool,
        ask: Callable[[str], str] = input,
        say: Callable[[str], None] = print,
    ) -> None:
        self.answers: list[tuple[Card, Card]] = []  # what was played, and what it was taken for
        self._cards = cards(sites)
        self._feel, self._draw, self._ask, self._say = feel, draw, ask, say
        self._patterns = list(dict.fromkeys(card.pattern for card in self._cards))
        self._places = {
            site: ", ".join(SIGNALS[n].label for n, at in sites.items() if at == site)
            for site in sorted({card.site for card in self._cards if card.site})
        }

    def teach(self) -> None:
        self._say("Place says what. Rhythm says which way and how much.")
        first_of_each: dict[object, Card] = {}
        for card in self._cards:
            first_of_each.setdefault(card.site, card)
        for card in self._cards:
            first_of_each.setdefault(card.pattern, card)
        for card in dict.fromkeys(first_of_each.values()):
            self._say("\n".join(["", self._meaning(card), *drawing(card)]))
            self._play(card, drawn=True)
            while self._line("Enter to go on, r to repeat, q to stop: ") == "r":
                self._play(card, drawn=True)
        self._say("\nPress once to acknowledge, twice to feel what is open, and hold to pause.")

    def quiz(self, questions: int, chance: random.Random) -> None:
        """No card comes twice until all have come. A mistake is played again with its meaning."""
        deck: list[Card] = []
        for number in range(1, questions + 1):
            deck = deck or chance.sample(self._cards, len(self._cards))
            card = deck.pop()
            self._say(f"\nQuestion {number} of {questions}")
            self._play(card)
            guess = self._guess(card)
            self.answers.append((card, guess))
            self._say(f"{'Right.' if guess == card else 'No.'} {self._meaning(card)}")
            if guess != card:
                self._play(card)

    def report(self) -> None:
        if not (asked := len(self.answers)):
            return
        right = sum(card == guess for card, guess in self.answers)
        places = sum(card.site == guess.site for card, guess in self.answers)
        rhythms = sum(card.pattern == guess.pattern for card, guess in self.answers)
        self._say(f"\n{right} of {asked} right; {places} places and {rhythms} rhythms right.")
        mistakes = Counter(answer for answer in self.answers if answer[0] != answer[1])
        for (card, guess), _ in mistakes.most_common(5):
            self._say(f"  {_short(card)} was taken for {_short(guess)}")

    def _guess(self, card: Card) -> Card:
        menu = {str(n): RHYTHMS[name].meaning for n, name in enumerate(self._patterns, start=1)}
        pattern = self._patterns[self._choose("Which rhythm?", menu, card) - 1]
        if pattern in _PLACELESS:
            return Card(None, pattern)
        menu = {str(site): names for site, names in self._places.items()}
        return Card(self._choose("Which site?", menu, card), pattern)

    def _choose(self, question: str, menu: Mapping[str, str], card: Card) -> int:
        self._say("\n".join(f"  {key}  {text}" for key, text in menu.items()))
        while (answer := self._line(f"{question} (r to repeat, q to stop) ")) not in menu:
            if answer == "r":
                self._play(card)
            else:
                self._say(f"Type one of {', '.join(menu)}.")
        return int(answer)

    def _line(self, prompt: str) -> str:
        try:
            answer = self._ask(prompt).strip().lower()
        except EOFError:
            raise Stopped from None
        if answer == "q":
            raise Stopped
        return answer

    def _play(self, card: Card, drawn: bool = False) -> None:
        if self._draw and not drawn:
            self._say("\n".join(drawing(card)))
        if self._feel:
            self._feel(card)

    def _meaning(self, card: Card) -> str:
        meaning = RHYTHMS[card.pattern].meaning
        if card.site is None:
            return _PLACELESS[card.pattern].format(meaning)
        return f"Site {card.site} ({self._places[card.site]}): {meaning}"


def _short(card: Card) -> str:
    return f"'{RHYTHMS[card.pattern].meaning}'" + (f" on site {card.site}" if card.site else "")
