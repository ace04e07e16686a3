"""Opens the Pi's header pins through one named back end. Nothing falls back to another."""

import fcntl
import os
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

PinFactory: TypeAlias = Any  # a gpiozero.Factory; gpiozero has no type hints

# The header's chip on a Pi 5, on a Pi 4, and on the rest. Its number changes between kernels.
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")

_CHIP_INFO = struct.Struct("32s32sI")  # name, label and lines, from linux/gpio.h
_GET_CHIP_INFO = 0x8044B401


class GpioError(Exception):
    """Its text is one line that names the cause and the fix."""


class NoHeaderError(GpioError):
    """This is not a Pi. The fix is the caller's to name."""


def chip_label(chip: Path) -> str:
    with chip.open("rb", buffering=0) as device:
        info = fcntl.ioctl(device, _GET_CHIP_INFO, bytes(_CHIP_INFO.size))
    label: bytes = _CHIP_INFO.unpack(info)[1]
    return label.partition(b"\0")[0].decode(errors="replace")


def find_header_chip(
    devices: Path = Path("/dev"), label_of: Callable[[Path], str] = chip_label
) -> int:
    """The N of the /dev/gpiochipN that holds the 40-pin header."""
    labels, forbidden = [], None
    for chip in sorted(devices.glob("gpiochip[0-9]*")):
        try:
            labels.append(label_of(chip))
        except PermissionError:
            forbidden = chip
        except OSError:
            continue
        else:
            if labels[-1] in HEADER_LABELS:
                return int(chip.name.removeprefix("gpiochip"))
    if forbidden:
        raise GpioError(f"no permission to open {forbidden}; add this user to the group 'gpio'")
    found = f" (only {', '.join(labels)})" if labels else ""
    raise NoHeaderError(f"this computer has no Raspberry Pi GPIO chip{found}")


def header_pins() -> PinFactory:
    """The real pins, through lgpio."""
    chip = find_header_chip()
    # lgpio makes a pipe in this folder as it is imported.
    folder = os.environ.get("LG_WD") or os.getcwd()
    if not os.access(folder, os.W_OK):
        raise GpioError(f"lgpio needs to write in {folder}; start from a writable folder")
    try:
        from gpiozero.pins.lgpio import LGPIOFactory

        return LGPIOFactory(chip=chip)
    except ImportError as error:
        raise GpioError(f"lgpio cannot be imported ({error}); run the installer again") from None
    except Exception as error:  # lgpio's own errors derive from Exception alone
        raise GpioError(f"lgpio cannot open /dev/gpiochip{chip}: {error}") from None


def claim(device_class: Callable[..., Any], pin: int, factory: PinFactory, **options: Any) -> Any:
    """A gpiozero device on the pin with this BCM number."""
    try:
        return device_class(pin, pin_factory=factory, **options)
    except Exception as error:
        raise claim_refused(pin, error) from None


def claim_refused(pin: int, cause: object) -> GpioError:
    return GpioError(
        f"cannot claim GPIO{pin} ({cause}); stop whatever uses it (`gpioinfo` names it), "
        "or choose another pin"
    )
