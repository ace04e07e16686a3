"""The output for a belt on the daemon's own pins, real or mock."""

import asyncio

from edgemon.config.belt import BeltSettings
from edgemon.messages import Message
from edgemon.observations import Action
from edgemon.outputs import Hooks
from edgemon.outputs.belt.standing import Standing
from edgemon.outputs.belt.worn import LONG_PRESS_TICK, STARTUP_SWEEP, WornBelt

STALE_S = 10.0


class WiredBelt:
    def __init__(self, settings: BeltSettings, hooks: Hooks) -> None:
        self.worn: WornBelt | None = None
        self._settings, self._hooks = settings, hooks
        self._standing = Standing()
        self._sweep_due = settings.startup_sweep

    async def start(self) -> None:
        self.worn = WornBelt(self._settings, self._pressed, self._failed)
        self.worn.show(self._standing.state)

    def send(self, message: Message) -> None:
        if not self.worn:
            return
        # Not in `start`: other outputs then block the loop, and a pulse would run to the cut-off.
        if self._sweep_due:
            self._sweep_due = False
            self.worn.courtesy(STARTUP_SWEEP)
        if message["type"] == "cue":
            start_by_s = asyncio.get_running_loop().time() + STALE_S
            self.worn.play(message["pattern"], message["site"], start_by_s, message["repeat"] > 0)
        elif self._standing.note(message):
            self.worn.show(self._standing.state)
            if message.get("action") == "acknowledge":
                self.worn.player.forget_repeats()

    def health(self) -> dict[str, bool | int | float | str | None]:
        worn = self.worn
        return {
            "belt": "up" if worn and not worn.failure else "down",
            "belt_backend": self._settings.backend,
            "belt_played": worn.player.played if worn else 0,
            "belt_dropped": worn.player.dropped if worn else 0,
            "belt_cut_offs": worn.tactors.cut_offs if worn else 0,
        }

    async def stop(self) -> None:
        worn, self.worn = self.worn, None
        if worn:
            worn.close()

    def _pressed(self, action: Action) -> None:
        self._hooks.command(action)
        if action == "pause" and self.worn:
            self.worn.courtesy(LONG_PRESS_TICK)

    def _failed(self, failure: str | None) -> None:
        text = (
            f"The belt's pins cannot be driven ({failure})" if failure else "The belt works again"
        )
        self._hooks.fault("belt_failed", failure is not None, text)
