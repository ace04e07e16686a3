"""The daemon's output for the bedside page."""

import asyncio
import errno
import logging
import os
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING

from edgemon.config import Config
from edgemon.messages import Message
from edgemon.outputs import Hooks
from edgemon.outputs.web.history import CaseHistory

if TYPE_CHECKING:
    from edgemon.outputs.web.feed import Feed
    from edgemon.outputs.web.server import PageServer

MAX_VIEWERS = 16
MAX_INBOX = 10_000
RETRY_S = 10.0
_MESSAGES_A_TURN = 10

_log = logging.getLogger(__name__)


def listen_problem(error: OSError, host: str, port: int) -> str:
    causes = {
        errno.EADDRINUSE: f"port {port} is in use",
        errno.EACCES: f"port {port} is not open to this user",
    }
    # asyncio drops the number of the one error that it expects, an address that is not ours.
    if error.errno in (None, errno.EADDRNOTAVAIL):
        return f"{host} is not an address of this machine"
    return causes.get(error.errno or 0) or os.strerror(error.errno or 0)


class WebOutput:
    """`send` only queues. The work is done in later turns of the loop, a little in each."""

    def __init__(
        self, config: Config, hooks: Hooks, add_rating: Callable[..., Future[bool]]
    ) -> None:
        self._settings, self._hooks, self._add_rating = config.web, hooks, add_rating
        self._history = CaseHistory(config, time.monotonic())
        self._inbox: deque[Message] = deque(maxlen=MAX_INBOX)
        self._mail = asyncio.Event()
        self._unshown = 0
        self._feed: Feed | None = None
        self._server: PageServer | None = None
        self._tasks: list[asyncio.Task[None]] = []

    @property
    def address(self) -> str | None:
        """The page's URL; None while it is not served."""
        return self._server.address if self._server else None

    async def start(self) -> None:
        if not self._settings.enabled:
            return
        from edgemon.outputs.web.actions import Actions
        from edgemon.outputs.web.feed import Feed
        from edgemon.outputs.web.server import PageServer

        self._feed = Feed(lambda: self._history.story(time.monotonic()), MAX_VIEWERS)
        actions = Actions(self._history, self._feed, self._hooks, self._add_rating)
        self._server = PageServer(self._settings, "bedside", self._feed, actions.posts())
        self._tasks.append(asyncio.create_task(self._digest(self._feed)))
        if not await self._listen(self._server):
            self._tasks.append(asyncio.create_task(self._keep_trying(self._server)))

    def send(self, message: Message) -> None:
        if self._settings.enabled:
            self._unshown += len(self._inbox) == MAX_INBOX
            self._inbox.append(message)
            self._mail.set()

    def health(self) -> dict[str, bool | int | float | str | None]:
        return {
            "web": "up" if self.address else "down" if self._settings.enabled else "off",
            "web_viewers": len(self._feed.viewers) if self._feed else 0,
            "web_dropped": self._unshown + (self._server.dropped if self._server else 0),
        }

    async def stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        if self._server:
            await self._server.close()

    async def _listen(self, server: "PageServer") -> bool:
        try:
            await server.listen()
        except OSError as error:
            problem = listen_problem(error, self._settings.host, self._settings.port)
            text = f"The bedside page is not served: {problem}; check web.host and web.port"
            self._hooks.fault("web_failed", True, text)
            return False
        _log.info("The bedside page is at %s", server.address)
        return True

    async def _keep_trying(self, server: "PageServer") -> None:
        while True:
            await asyncio.sleep(RETRY_S)
            if await self._listen(server):
                self._hooks.fault("web_failed", False, "The bedside page is served again")
                return

    async def _digest(self, feed: "Feed") -> None:
        failed_types = set()
        while True:
            await self._mail.wait()
            for _ in range(min(len(self._inbox), _MESSAGES_A_TURN)):
                message = self._inbox.popleft()
                try:
                    feed.publish(self._history.take(message, time.monotonic()))
                except Exception:
                    self._unshown += 1
                    if message.get("type") not in failed_types:
                        failed_types.add(message.get("type"))
                        _log.exception("The bedside page could not show a message")
                        text = "The bedside page could not show a message; see the daemon's log"
                        self._hooks.fault("output_failed", True, text)
            if self._inbox:
                await asyncio.sleep(0)
            else:
                self._mail.clear()
