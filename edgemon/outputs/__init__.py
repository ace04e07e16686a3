"""Where messages go. No output may delay a cue: each has a bounded queue and a drop rule."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from edgemon.errors import UserError
from edgemon.messages import Message
from edgemon.observations import Action


def _no_patient(request: Mapping[str, Any]) -> None:
    raise UserError("nothing can be set for the patient here")


@dataclass(frozen=True)
class Hooks:
    """An output's way back into the pipeline. The first two may be called from any thread."""

    command: Callable[[Action], None]
    # (code, active, text): a technical condition starts or ends. Repeating a call is harmless.
    fault: Callable[[str, bool, str], None]
    # Takes the body of `POST /api/patient`, on the loop. It raises UserError with the cause.
    set_patient: Callable[[Mapping[str, Any]], None] = _no_patient


class Output(Protocol):
    async def start(self) -> None:
        """Returns quickly. Raises UserError for a set-up that can never work."""

    def send(self, message: Message) -> None:
        """Takes every message, on the loop. It never blocks, and never changes the message."""

    def health(self) -> dict[str, bool | int | float | str | None]:
        """This output's fields of the `health` message."""

    async def stop(self) -> None:
        """Returns within two seconds, whatever is stalled."""
