"""Runs the wireless belt: it plays one room's cues from the broker on this Pi's pins.

It needs `room` and the [mqtt] table, and the bedside needs `backend = "mqtt"` under [belt].

  learn   teaches the patterns on this Pi's belt, then quizzes the wearer
  off     turns the motors and the lamp off; the services run it after every stop

examples:
  edgemon belt --config /etc/edgemon/edgemon.toml
  edgemon belt learn --on-screen
"""

import argparse
import asyncio
import contextlib
import random
import signal
from collections.abc import Callable, Iterator
from pathlib import Path

from edgemon.apps.belt_lesson import Card, Lesson, Stopped
from edgemon.config import Config
from edgemon.config.belt import BeltSettings
from edgemon.config.file import load_config
from edgemon.errors import UserError
from edgemon.outputs.belt.pins import noted_settings, switch_off, writable_folder
from edgemon.outputs.belt.worn import WornBelt
from edgemon.outputs.log import logging_in_background

MAX_QUESTIONS = 1000
_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", nargs="?", choices=("learn", "off"), help="see above")
    parser.add_argument("--config", type=Path, metavar="FILE", help="the configuration (TOML)")
    learn = parser.add_argument_group("for learn")
    learn.add_argument("--questions", type=int, default=20, metavar="N", help="default: 20")
    learn.add_argument("--quiz-only", action="store_true", help="skip the teaching")
    learn.add_argument("--on-screen", action="store_true", help="draw the patterns; use no pins")


def run(args: argparse.Namespace) -> int:
    if args.action == "off":
        _off(args.config)
    elif args.action == "learn":
        _learn(load_config(args.config), args)
    else:
        config = load_config(args.config)
        with logging_in_background():
            asyncio.run(_wear(config))
    return 0


async def _wear(config: Config) -> None:
    # Not at the top: `off` may have a running motor to stop, and should not wait for paho.
    from edgemon.apps.wearable.program import Wearable

    wearable = Wearable(config)
    for number in _STOP_SIGNALS:
        asyncio.get_running_loop().add_signal_handler(number, wearable.stop)
    await wearable.run()


def _off(config_path: Path | None) -> None:
    if not (settings := noted_settings()):
        settings = load_config(config_path).belt
        if settings.backend in ("mqtt", "none"):
            print(f"belt.backend is {settings.backend!r}, so no pin here was touched")
            return
    with writable_folder(settings):
        switch_off(settings)


def _learn(config: Config, args: argparse.Namespace) -> None:
    if not 0 <= args.questions <= MAX_QUESTIONS:
        raise UserError(f"--questions is {args.questions}; it must be from 0 to {MAX_QUESTIONS}")
    with contextlib.nullcontext() if args.on_screen else _motors(config.belt) as feel:
        lesson = Lesson(config.alerts.sites, feel, draw=not feel or config.belt.backend == "mock")
        with contextlib.suppress(Stopped):
            if not args.quiz_only:
                lesson.teach()
            lesson.quiz(args.questions, random.Random())
        lesson.report()


@contextlib.contextmanager
def _motors(settings: BeltSettings) -> Iterator[Callable[[Card], None]]:
    async def put_on() -> WornBelt:
        try:
            return WornBelt(settings, on_press=lambda _: None)
        except UserError as error:
            raise UserError(f"{error}. With --on-screen the lesson needs no pins") from None

    async def play(card: Card) -> None:
        worn.play(card.pattern, card.site)
        while worn.player.playing:
            await asyncio.sleep(0.05)
        if worn.failure:
            raise UserError(f"the belt's pins cannot be driven ({worn.failure}); check them")

    # A dropped SSH session ends the lesson as Ctrl-C does, with the motors off.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with (
        writable_folder(settings),
        asyncio.Runner() as runner,
        contextlib.closing(runner.run(put_on())) as worn,
    ):
        yield lambda card: runner.run(play(card))
