"""Settings of the belt."""

from dataclasses import dataclass
from typing import Literal

from edgemon.config.schema import setting
from edgemon.errors import UserError

_TACTORS = 4
# GPIO0 to GPIO8 are pulled up from power-on until edgemon starts, which could run a motor.
_FIRST_PULLED_DOWN_PIN = 9
# The serial console holds these high from power-on.
_CONSOLE_PINS = (14, 15)


@dataclass(frozen=True)
class BeltSettings:
    backend: Literal["gpio", "mqtt", "mock", "none"] = setting(
        "gpio",
        "Where cues go: 'gpio' to this Pi's pins, 'mqtt' to a wireless belt that runs "
        "`edgemon belt`, 'mock' to pretend pins, 'none' nowhere.",
    )
    tactor_pins: tuple[int, ...] = setting(
        (17, 27, 22, 23),
        "The BCM numbers of the motor drivers' pins, for sites 1 to 4. Lower numbers than 9 are "
        "pulled up at power-on, as are 14 and 15, which could run a motor.",
        low=_FIRST_PULLED_DOWN_PIN,
        high=27,
    )
    button_pin: int = setting(24, "The button's pin. It closes to ground.", low=2, high=27)
    lamp_pin: int = setting(25, "The lamp's pin. High is lit.", low=2, high=27)
    long_press_s: float = setting(
        1.5,
        "A press this long pauses cues; a shorter one acknowledges, and two play what is open.",
        low=0.5,
        high=5,
    )
    startup_sweep: bool = setting(
        True, "Run each motor once at start, from site 4 to site 1, to show that all work."
    )
    silence_s: float = setting(
        10.0,
        "How long a wireless belt and its bedside may hear nothing of each other before each "
        "says so.",
        low=5,
        high=60,
    )
    mock_log: str = setting(
        "", "With 'mock': a file that gets a JSON line for each edge.", pattern=r"[^\x00]*"
    )

    def __post_init__(self) -> None:
        if len(self.tactor_pins) != _TACTORS:
            raise UserError(
                f"belt.tactor_pins lists {len(self.tactor_pins)} pins; give one for each of "
                f"the {_TACTORS} sites"
            )
        pins = [*self.tactor_pins, self.button_pin, self.lamp_pin]
        for pin in pins:
            if pins.count(pin) > 1:
                raise UserError(
                    f"pin {pin} is used twice among belt.tactor_pins, belt.button_pin and "
                    "belt.lamp_pin; give each its own"
                )

    def check_motor_pins(self) -> None:
        """Before a belt starts. A file from 0.1.0 may name these pins, and must still open."""
        for pin in self.tactor_pins:
            if pin in _CONSOLE_PINS:
                raise UserError(
                    f"belt.tactor_pins has GPIO{pin}, which the serial console holds high at "
                    "power-on, so its motor would run; choose another pin"
                )
