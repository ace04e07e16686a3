"""The daemon's log. A thread writes it, because a stalled journal or terminal blocks its writer."""

import logging
import queue
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

MAX_WAITING_LINES = 1000
_CLOSE_WAIT_S = 0.5


@contextmanager
def logging_in_background() -> Iterator[None]:
    """edgemon's own news, and other libraries' warnings, on standard error."""
    handler = BackgroundLog()
    logging.basicConfig(level=logging.WARNING, format="%(message)s", handlers=[handler])
    for package in ("edgemon", "firmware_io"):
        logging.getLogger(package).setLevel(logging.INFO)
    try:
        yield
    finally:
        handler.flush()


class BackgroundLog(logging.Handler):
    """Drops and counts the newest lines when too many wait."""

    def __init__(self, stream: TextIO = sys.stderr) -> None:
        super().__init__()
        self.dropped = 0
        self._stream = stream
        self._lines: queue.Queue[str] = queue.Queue(MAX_WAITING_LINES)
        threading.Thread(target=self._write, name="log", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._lines.put_nowait(self.format(record))
        except queue.Full:
            self.dropped += 1

    def flush(self) -> None:
        deadline = time.monotonic() + _CLOSE_WAIT_S
        while self._lines.unfinished_tasks and time.monotonic() < deadline:
            time.sleep(0.01)

    def _write(self) -> None:
        while True:
            line = self._lines.get()
            try:
                print(line, file=self._stream, flush=True)
            except (OSError, ValueError):
                self.dropped += 1
            self._lines.task_done()
