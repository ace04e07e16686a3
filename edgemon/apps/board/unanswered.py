"""How long each of a room's critical events has been cued with no acknowledgement."""

from collections.abc import Collection, Mapping

_MAX_CODES = 40


class Unanswered:
    """Times are on the board's clock. Only a cue that was heard starts a count.

    A board that has just started therefore does not accuse a room that acknowledged before.
    """

    def __init__(self) -> None:
        self._since_s: dict[str, float] = {}  # by code
        self._event_ids: dict[str, float | None] = {}
        self._held_until_s: Mapping[str, float] = {}

    def cued(self, code: str, event_id: float | None, now_s: float) -> None:
        if code not in self._event_ids and len(self._event_ids) >= _MAX_CODES:
            return
        if self._event_ids.get(code) != event_id:
            self._since_s.pop(code, None)
        self._event_ids[code] = event_id
        # A double press plays an acknowledged event again.
        if self._held_until_s.get(code, now_s) <= now_s:
            self._since_s.setdefault(code, now_s)

    def acknowledged(self, event_ids: Collection[object]) -> None:
        for code, event_id in self._event_ids.items():
            if event_id in event_ids:
                self._since_s.pop(code, None)

    def held(self, until_s: Mapping[str, float], now_s: float) -> None:
        for code in self._held_until_s.keys() - until_s.keys():
            if code in self._event_ids:
                self._since_s.setdefault(code, now_s)
        for code in until_s:
            self._since_s.pop(code, None)
        self._held_until_s = until_s

    def keep_only(self, codes: Collection[str]) -> None:
        self._since_s = {code: s for code, s in self._since_s.items() if code in codes}
        self._event_ids = {code: id_ for code, id_ in self._event_ids.items() if code in codes}

    def longest_s(self, now_s: float) -> float:
        return now_s - min(self._since_s.values(), default=now_s)
