"""Where messages go. No output may delay a cue: each has a bounded queue and a drop rule."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from edgemon.messages import Message
from edgemon.observations import Action


@dataclass(frozen=True)
class Hooks:
    """An output's way back into the pipeline. Both may be called from any thread."""

    command: Callable[[Action], None]
    # (code, active, text): a technical condition starts or ends. Repeating a call is harmless.
    fault: Callable[[str, bool, str], None]


class Output(Protocol):
    async def start(self) -> None:
        """Returns quickly. Raises UserError for a set-up that can never work."""

    def send(self, message: Message) -> None:
        """Takes every message, on the loop. It never blocks, and never changes the message."""

    def health(self) -> dict[str, bool | int | float | str | None]:
        """This output's fields of the `health` message."""

    async def stop(self) -> None:
        """Returns within two seconds, whatever is stalled."""
