"""Keeps the monitor talking. The protocol has no acknowledgement, so silence is the only error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from firmware_io.dri.arterial import ArterialFinder
from firmware_io.dri.layout import NumericsClass
from firmware_io.dri.numerics import FIRST_LEVEL_WITH_CLASSES
from firmware_io.dri.records import MainType, Record
from firmware_io.dri.requests import AlarmCommand, alarms_request, numerics_request, waves_request
from firmware_io.dri.shedding import FEWEST_WAVES, Shedder
from firmware_io.dri.waves import WAVE_TYPES_BY_NAME, WaveType

ARTERIAL = "arterial"  # in a list of waves: whichever pressure channel holds the arterial line

RETRY_S = 5.0
WAVE_SILENCE_S = 3.0
WAVE_RETRY_S = 10.0
REOPEN_AFTER_S = 20.0
FIRST_LEVEL_WITH_ALARMS = 10

# The manufacturer's examples send level 0. Some users report that a monitor wants its own, so the
# others are tried in turn, with 0 between them.
_REQUEST_LEVELS = (0, *(each for level in range(2, 13) for each in (0, level)))


@dataclass(frozen=True)
class Subscription:
    interval_s: int = 5
    classes: Sequence[NumericsClass] = tuple(NumericsClass)
    waves: Sequence[str] = ("ecg1", ARTERIAL, "pleth", "co2", "awp")  # most important first
    alarms: bool = True
    arterial_channel: int | None = None  # None: find it

    def wave_types(self, arterial: int | None) -> tuple[WaveType, ...]:
        names = (f"p{arterial}" if name == ARTERIAL else name for name in self.waves)
        known = (WAVE_TYPES_BY_NAME.get(name) for name in dict.fromkeys(names))
        return tuple(wave for wave in known if wave)


class Link:
    """Tell it of each opening of the port and each record, and send whatever `poll` returns.

    Numerics and waveforms are watched apart, because a stalled handshake stops only waveforms.
    """

    def __init__(self, subscription: Subscription) -> None:
        self._subscription = subscription
        self._finder = ArterialFinder(subscription.arterial_channel)
        self._arterial = subscription.arterial_channel
        self._shedder = Shedder()
        self._level = 0
        self._request_level = 0
        self._unanswered = 0
        self.opened(-math.inf)

    @property
    def shed(self) -> tuple[WaveType, ...]:
        """The waves that are left out of the request, because records went missing."""
        return self._subscription.wave_types(self._arterial)[len(self._waves()) :]

    def opened(self, now_s: float) -> None:
        self._heard_s = now_s
        self._numerics_s = self._waves_s = -math.inf
        self._asked_numerics_s = self._asked_waves_s = -math.inf
        self._asked_waves: tuple[WaveType, ...] = ()
        self._asked_alarms = False

    def received(self, record: Record, now_s: float, damaged: int = 0) -> None:
        """`damaged` is the decoder's count of rejected frames."""
        self._heard_s = now_s
        self._level = record.level
        wanted = len(self._subscription.wave_types(self._arterial))
        self._shedder.received(record, now_s, damaged, wanted)
        if record.main_type == MainType.WAVES:
            self._waves_s = now_s
        elif readings := record.displayed:
            self._unanswered = 0
            # Without the basic class, these answer some other program's request, not ours.
            if NumericsClass.BASIC in readings.classes:
                self._numerics_s = now_s
                self._arterial = self._finder.update(readings) or self._arterial

    def should_reopen(self, now_s: float) -> bool:
        """A wedged adapter raises nothing, so long silence is a reason to open the port again."""
        return now_s - self._heard_s > REOPEN_AFTER_S + self._subscription.interval_s

    def poll(self, now_s: float) -> bytes:
        """The requests that are due. Call it about once a second."""
        wanted = self._subscription
        due = b""
        numerics_silent = now_s - self._numerics_s > wanted.interval_s + 2
        if numerics_silent and now_s - self._asked_numerics_s >= RETRY_S:
            self._request_level = self._next_level(now_s)
            self._unanswered += 1
            self._asked_numerics_s = now_s
            # A monitor that restarted has forgotten the other requests too.
            self._asked_waves, self._asked_alarms = (), False
            has_classes = not 0 < self._request_level < FIRST_LEVEL_WITH_CLASSES
            classes = wanted.classes if has_classes else (NumericsClass.BASIC,)
            due += numerics_request(wanted.interval_s, classes, level=self._request_level)

        waves = self._waves()
        waves_silent = now_s - self._waves_s > WAVE_SILENCE_S
        retry = waves_silent and now_s - self._asked_waves_s >= WAVE_RETRY_S
        # Numerics can resume by themselves, so the level last tried may not be the one that worked.
        levels = dict.fromkeys((0, self._request_level))
        if waves and (waves != self._asked_waves or retry):
            self._asked_waves, self._asked_waves_s = waves, now_s
            self._shedder.requested(now_s)
            due += b"".join(waves_request(waves, level) for level in levels)

        offers_alarms = not numerics_silent and self._level >= FIRST_LEVEL_WITH_ALARMS
        if wanted.alarms and offers_alarms and not self._asked_alarms:
            self._asked_alarms = True
            due += b"".join(alarms_request(AlarmCommand.ON_CHANGE, level) for level in levels)
        return due

    def farewell(self) -> bytes:
        """The stops to send before closing. Never wait for them to drain: CTS may be low."""
        stops = numerics_request(0) + waves_request(())
        return stops + alarms_request(AlarmCommand.STOP) if self._asked_alarms else stops

    def _waves(self) -> tuple[WaveType, ...]:
        waves = self._subscription.wave_types(self._arterial)
        return waves[: max(len(waves) - self._shedder.count, FEWEST_WAVES)]

    def _next_level(self, now_s: float) -> int:
        if self._unanswered % 2 and now_s - self._waves_s <= WAVE_SILENCE_S:
            return self._level  # its waves have told which level is its own
        return _REQUEST_LEVELS[self._unanswered % len(_REQUEST_LEVELS)]
