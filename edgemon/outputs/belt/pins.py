"""Opens the configured pins, and turns the motors off after a process that could not."""

import contextlib
import json
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from edgemon.config.belt import BeltSettings
from edgemon.config.schema import build, to_table
from edgemon.errors import UserError
from firmware_io.gpio import GpioError, NoHeaderError, PinFactory, header_pins
from firmware_io.lamp import Lamp
from firmware_io.tactors import Tactors


@contextlib.contextmanager
def open_pins(settings: BeltSettings) -> Iterator[PinFactory]:
    """Mock pins only if they were asked for by name."""
    try:
        with contextlib.closing(_factory(settings)) as factory:
            yield factory
    except GpioError as error:
        raise UserError(f"the belt: {error}") from None


@contextlib.contextmanager
def writable_folder(settings: BeltSettings) -> Iterator[None]:
    """For a command run by hand, since lgpio makes a pipe wherever it is started."""
    with contextlib.ExitStack() as stack:
        if settings.backend != "mock" and not _note_path():
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="edgemon-"))
            stack.enter_context(contextlib.chdir(folder))
        yield


def leave_note(settings: BeltSettings) -> None:
    """For the unit's stop hook, by when the configuration may be broken or name other pins."""
    if note := _note_path():
        with contextlib.suppress(OSError):
            note.write_text(json.dumps(to_table(settings)))


def noted_settings() -> BeltSettings | None:
    if note := _note_path():
        with contextlib.suppress(OSError, ValueError, UserError):
            return build(BeltSettings, json.loads(note.read_text()))
    return None


def switch_off(settings: BeltSettings) -> None:
    """Claiming an output drives it low."""
    with open_pins(settings) as factory:
        Tactors(settings.tactor_pins, factory).close()
        Lamp(settings.lamp_pin, factory, on_error=lambda _: None).close()


def _factory(settings: BeltSettings) -> PinFactory:
    if settings.backend == "mock":
        from firmware_io.pulse_log import mock_pins

        return mock_pins(
            settings.tactor_pins, Path(settings.mock_log) if settings.mock_log else None
        )
    try:
        return header_pins()
    except NoHeaderError as error:
        raise GpioError(f"{error}; to run without pins, set belt.backend to 'mock'") from None


def _note_path() -> Path | None:
    folder = os.environ.get("RUNTIME_DIRECTORY")
    return Path(folder, "belt-pins.json") if folder else None
