"""What the bedside page can ask for: a command, a setting, a rating, or a missed event's mark."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, get_args

from aiohttp import web

from edgemon.errors import UserError
from edgemon.observations import Action
from edgemon.outputs import Hooks
from edgemon.outputs.web.feed import Feed
from edgemon.outputs.web.history import CaseHistory
from edgemon.outputs.web.page_setup import NOTE_LENGTH
from edgemon.outputs.web.server import Post
from edgemon.ratings import MISSED, RATING_CLASSES, Rating
from edgemon.signals import SIGNALS

STORE_WAIT_S = 3.0
MAX_AGO_S = 3600


class Actions:
    def __init__(
        self,
        history: CaseHistory,
        feed: Feed,
        hooks: Hooks,
        add_rating: Callable[..., Future[bool]],
    ) -> None:
        self._history, self._feed = history, feed
        self._hooks, self._add_rating = hooks, add_rating

    def posts(self) -> dict[str, Post]:
        return {
            "/api/command": self.command,
            "/api/patient": self.set_patient,
            "/api/rating": self.rate,
            "/api/missed": self.miss,
        }

    async def command(self, body: dict[str, Any]) -> None:
        _check_fields(body, "action")
        if body.get("action") not in get_args(Action):
            raise UserError(f"the action must be one of {', '.join(get_args(Action))}")
        self._hooks.command(body["action"])

    async def set_patient(self, body: dict[str, Any]) -> None:
        self._hooks.set_patient(body)

    async def rate(self, body: dict[str, Any]) -> str | None:
        _check_fields(body, "event_id", "class", "usefulness", "note", "run")
        if body.get("class") not in tuple(RATING_CLASSES):
            raise UserError(f"the class must be one of {', '.join(RATING_CLASSES)}")
        event_id: Any = body.get("event_id")
        rating = Rating(0.0, event_id, body["class"], body.get("usefulness"), _note(body))
        log = self._history.log
        entry = log.get(event_id)
        # Ids start again with each run, so a page left open could otherwise rate the wrong event.
        if not entry or entry["kind"] == "missed" or body.get("run", entry["run"]) != entry["run"]:
            raise web.HTTPNotFound(text="That event is not part of the present case")
        proviso = await self._store(replace(rating, t=self._history.t))
        if log.get(event_id):
            kept = {"class": body["class"], "usefulness": rating.usefulness, "note": rating.note}
            self._feed.publish([log.amend(event_id, rating=kept)])
        return proviso

    async def miss(self, body: dict[str, Any]) -> str | None:
        _check_fields(body, "signal", "ago_s", "note")
        ago_s, history = body.get("ago_s", 0), self._history
        if type(ago_s) not in (int, float) or not 0 <= ago_s <= MAX_AGO_S:
            raise UserError(f"the age, ago_s, must be a number of seconds from 0 to {MAX_AGO_S}")
        t = max(0.0, history.t - ago_s)
        rating = Rating(t, None, MISSED, None, _note(body), body.get("signal"))
        case = history.case
        proviso = await self._store(rating)
        if history.case == case:
            what = SIGNALS[rating.signal].label if rating.signal else ""
            text = ": ".join(filter(None, ("Marked as missed", what, rating.note)))
            self._feed.publish([history.log.add_missed(t, rating.signal, text)])
        return proviso

    async def _store(self, rating: Rating) -> str | None:
        """None once it is on the disk. The store checks it at once, and writes it when it can."""
        receipt = self._add_rating(
            rating.event_id,
            rating.rating_class,
            rating.usefulness,
            rating.note,
            signal=rating.signal,
            t=rating.t,
        )
        try:
            on_disk = await asyncio.wait_for(asyncio.wrap_future(receipt), STORE_WAIT_S)
        except TimeoutError:
            on_disk = False
        return None if on_disk else "Kept in memory until the disk is back"


def _check_fields(body: dict[str, Any], *known: str) -> None:
    if not body.keys() <= set(known):
        raise UserError(f"the body has an unknown field; it may have {', '.join(known)}")


def _note(body: dict[str, Any]) -> str:
    note = "" if body.get("note") is None else body["note"]
    if not isinstance(note, str) or len(note) > NOTE_LENGTH:
        raise UserError(f"the note must be text of at most {NOTE_LENGTH} characters")
    return note.strip()
