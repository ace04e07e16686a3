"""The stream that a page follows: the story so far, then each new record, one JSON line each."""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from aiohttp import web

from edgemon.messages import Message, to_json

MAX_BACKLOG_BYTES = 262_144
_SLICE_BYTES = 2048


@dataclass(eq=False)
class _Viewer:
    transport: asyncio.Transport
    backlog: bytearray = field(default_factory=bytearray)
    wanted: asyncio.Event = field(default_factory=asyncio.Event)


class Feed:
    """A viewer that falls behind is cut off. Its page reconnects, and is told the story again.

    `story` must fix its contents when it is called, but may build its records lazily.
    """

    def __init__(self, story: Callable[[], Iterable[Message]], max_viewers: int) -> None:
        self.viewers: set[_Viewer] = set()
        self.dropped = 0
        self._story = story
        self._max_viewers = max_viewers
        self._turn = asyncio.Lock()

    def publish(self, records: Iterable[Message]) -> None:
        if not self.viewers or not (lines := b"".join(map(_line, records))):
            return
        for viewer in list(self.viewers):
            if len(viewer.backlog) > MAX_BACKLOG_BYTES:
                self.dropped += 1
                self.viewers.remove(viewer)
                viewer.transport.abort()
            else:
                viewer.backlog += lines
                viewer.wanted.set()

    def check_room(self) -> None:
        if len(self.viewers) >= self._max_viewers:
            raise web.HTTPServiceUnavailable(
                text=f"{self._max_viewers} pages are open already; close one",
                headers={"Retry-After": "5"},
            )

    async def serve(
        self, request: web.BaseRequest, response: web.StreamResponse, transport: asyncio.Transport
    ) -> None:
        """Runs until the connection is lost, which cancels it."""
        # With no await between these, the story and the backlog neither overlap nor leave a gap.
        story = iter(self._story())
        viewer = _Viewer(transport)
        self.viewers.add(viewer)
        try:
            await response.prepare(request)
            while lines := await self._next_slice(story):
                await response.write(lines)
            await response.write(_line({"type": "live"}))
            while True:
                await viewer.wanted.wait()
                viewer.wanted.clear()
                lines, viewer.backlog = viewer.backlog, bytearray()
                await response.write(lines)
        finally:
            self.viewers.discard(viewer)

    async def _next_slice(self, story: Iterable[Message]) -> bytearray:
        """One slice in each turn of the loop, however many pages reload together."""
        lines = bytearray()
        async with self._turn:
            await asyncio.sleep(0)
            for record in story:
                lines += _line(record)
                if len(lines) >= _SLICE_BYTES:
                    break
        return lines


def _line(record: Message) -> bytes:
    return f"{to_json(record)}\n".encode()
