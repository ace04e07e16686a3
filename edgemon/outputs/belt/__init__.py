"""The belt: on this computer's pins, or at the far end of a wireless link.

Nothing here imports NumPy or aiohttp, because the same code runs on the belt's own small Pi.
"""

from typing import TYPE_CHECKING

from edgemon.config import Config
from edgemon.messages import Message
from edgemon.outputs import Hooks, Output

if TYPE_CHECKING:
    from edgemon.outputs.mqtt import Connection


class NoBelt:
    async def start(self) -> None:
        pass

    def send(self, message: Message) -> None:
        pass

    def health(self) -> dict[str, bool | int | float | str | None]:
        return {"belt": "off", "belt_backend": "none"}

    async def stop(self) -> None:
        pass


def make_belt(config: Config, hooks: Hooks, connection: "Connection | None") -> Output:
    """The output that `belt.backend` names. Its `start` raises UserError if there are no pins."""
    if config.belt.backend == "none":
        return NoBelt()
    if config.belt.backend == "mqtt":
        from edgemon.outputs.belt.wireless import WirelessBelt

        assert connection, "the configuration refuses this backend without a broker"
        return WirelessBelt(config, hooks, connection)
    from edgemon.outputs.belt.wired import WiredBelt

    return WiredBelt(config.belt, hooks)
