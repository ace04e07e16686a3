"""A condition that starts and ends."""

from dataclasses import replace

from edgemon.messages import Event


class Condition:
    """Says `start` once and `end` once, however often it is told."""

    def __init__(self) -> None:
        self.opened_by: Event | None = None

    @property
    def active(self) -> bool:
        return self.opened_by is not None

    def start(self, event: Event) -> tuple[Event, ...]:
        if self.opened_by:
            return ()
        self.opened_by = event
        return (event,)

    def end(self, text: str, **details: float | str | bool | None) -> tuple[Event, ...]:
        if not self.opened_by:
            return ()
        event, self.opened_by = self.opened_by, None
        return (replace(event, phase="end", text=text, details=details),)
