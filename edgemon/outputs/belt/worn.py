"""The thing that is worn: motors, button and lamp on this computer's pins."""

import asyncio
import contextlib
import logging
import math
from collections.abc import Callable, Mapping

from edgemon.alerts.patterns import GAP_MS, RHYTHMS, SHORT_MS, SITES, Pulse, pulses
from edgemon.config.belt import BeltSettings
from edgemon.observations import Action
from edgemon.outputs.belt.pins import leave_note, open_pins
from edgemon.outputs.belt.player import Piece, Player, Urgency
from edgemon.outputs.belt.standing import State
from firmware_io.button import DOUBLE_GAP_S, PushButton
from firmware_io.lamp import Blink, Lamp
from firmware_io.tactors import Tactors

log = logging.getLogger(__name__)

# Backwards and slower, so that it is not taken for the technical sweep.
STARTUP_SWEEP = tuple(
    Pulse(site, index * (400 + GAP_MS), 400) for index, site in enumerate(reversed(SITES))
)
LONG_PRESS_TICK = tuple(Pulse(site, 0, SHORT_MS) for site in SITES)

# Even the best state winks, so a lamp that is stuck on does not pass for it.
BLINKS: Mapping[State, Blink] = {
    "watching": Blink(2.9, 0.1),
    "waiting": Blink(0.1, 2.9),
    "paused": Blink(1.0, 1.0),
    "blind": Blink(0.2, 0.2),
}


class WornBelt:
    """Make it on the running loop, where its callbacks are called. It raises UserError."""

    def __init__(
        self,
        settings: BeltSettings,
        on_press: Callable[[Action], None],
        on_failure: Callable[[str | None], None] = lambda _: None,
    ) -> None:
        settings.check_motor_pins()
        self.failure: str | None = None
        self._on_press, self._on_failure = on_press, on_failure
        self._loop = loop = asyncio.get_running_loop()
        self._open = True
        self._news_s = -math.inf
        with contextlib.ExitStack() as parts:
            self.pins = parts.enter_context(open_pins(settings))
            leave_note(settings)
            self.tactors = Tactors(settings.tactor_pins, self.pins)
            parts.callback(self.tactors.close)
            self._lamp = Lamp(settings.lamp_pin, self.pins, self._outcome)
            parts.callback(self._lamp.close)
            self.button = PushButton(
                settings.button_pin,
                self.pins,
                settings.long_press_s,
                on_short=lambda: self._pressed_on_a_thread("acknowledge"),
                on_long=lambda: self._pressed_on_a_thread("pause"),
                on_double=lambda: self._pressed_on_a_thread("recall"),
            )
            parts.callback(self.button.close)
            self._parts = parts.pop_all()
        self.player = Player(self.tactors.drive, self._outcome, loop)
        log.info("belt on pins %s, through %s", settings.tactor_pins, type(self.pins).__name__)

    def play(
        self,
        pattern: str,
        site: int | None,
        start_by_s: float = math.inf,
        is_repeat: bool = False,
        on_start: Callable[[], None] = lambda: None,
    ) -> None:
        urgency = Urgency.CRITICAL if RHYTHMS[pattern].urgent else Urgency.ORDINARY

        def started() -> None:
            if not is_repeat:
                self._news_s = self._loop.time()
            on_start()

        # A sweep that cut into the start-up sweep would pass for a part of it.
        waits = pattern == "technical"
        self.player.play(
            Piece(pulses(pattern, site), urgency, start_by_s, is_repeat, started, waits)
        )

    def courtesy(self, rhythm: tuple[Pulse, ...]) -> None:
        """It plays only on a still belt, and gives way to any cue about the patient."""
        self.player.play(Piece(rhythm, Urgency.COURTESY, math.inf))

    def show(self, state: State) -> None:
        self._lamp.show(BLINKS["blind" if self.failure else state])

    def close(self) -> None:
        self._open = False
        self.player.stop()
        try:
            self._parts.close()
        except Exception as error:
            log.error("the belt's pins did not all close: %s", error)

    def _pressed_on_a_thread(self, action: Action) -> None:
        self._loop.call_soon_threadsafe(self._pressed, action)

    def _pressed(self, action: Action) -> None:
        if not self._open:
            return
        if action == "acknowledge":
            # It is known to be single only after a wait, and cannot answer what began meanwhile.
            if self._loop.time() - self._news_s < DOUBLE_GAP_S:
                return
            self.player.forget_repeats()
        self._on_press(action)

    def _outcome(self, error: Exception | None) -> None:
        failure = None if error is None else f"{type(error).__name__}: {error}"
        if failure != self.failure:
            self.failure = failure
            self._on_failure(failure)
