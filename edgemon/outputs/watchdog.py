"""Tells systemd that the daemon is ready, and that its pipeline still advances."""

import faulthandler

import sdnotify

_STANDARD_ERROR = 2


class Watchdog:
    """Does nothing outside systemd."""

    def __init__(self) -> None:
        self._notifier = sdnotify.SystemdNotifier()
        if self._notifier.socket:
            self._notifier.socket.setblocking(False)  # a listener that stalls must not stall us
            # systemd ends a hung process with SIGABRT. Its stacks then go to the journal.
            faulthandler.enable(_STANDARD_ERROR)
        self._fed_t = 0.0
        self._status = ""

    def ready(self) -> None:
        self._notifier.notify("READY=1")

    def feed(self, pipeline_t: float) -> None:
        if pipeline_t > self._fed_t:
            self._fed_t = pipeline_t
            self._notifier.notify("WATCHDOG=1")

    def status(self, text: str) -> None:
        if text != self._status:
            self._status = text
            # sdnotify silently drops a message that Latin-1 cannot spell.
            line = " ".join(text.split()).encode("ascii", "replace").decode()
            self._notifier.notify(f"STATUS={line}")

    def stopping(self) -> None:
        self._notifier.notify("STOPPING=1")
