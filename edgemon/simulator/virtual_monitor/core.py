"""A monitor with no port and no clock: requests and time in, frames out."""

import math
import struct
from collections import Counter
from collections.abc import Iterable

from edgemon.simulator.virtual_monitor import subrecords, wire
from edgemon.simulator.virtual_monitor.alarms import sounding
from edgemon.simulator.virtual_monitor.screen import Screen
from edgemon.simulator.virtual_monitor.subrecords import WAVE_RATES_HZ, MonitorSettings

MAX_SAMPLES_A_SECOND = 600
DISPLAYED = 1
ALL_CLASSES = 0x0E
_TREND_INTERVALS_S = {2: 10, 3: 60}
_LEAST_INTERVAL_S = 5
_ALARM_SPACING_S = 2
_CARESCAPE = 10
# Time moves in quarters of a second, the shortest wait between wave records.
_TICKS_A_SECOND = 4


class VirtualMonitor:
    """Silent until asked. Give `receive` what the host wrote, and send what `advance` returns."""

    def __init__(self, screen: Screen, settings: MonitorSettings | None = None) -> None:
        self.screen = screen
        self.settings = settings or MonitorSettings()
        self.requests: Counter[int] = Counter()  # the sound ones, by main type
        self._counts = {
            kind: subrecords.wave_counts(name, screen.waves[name]).tobytes()
            for kind, name in self.settings.wave_names.items()
            if name in screen.waves
        }
        self._tick = 0  # the next one to happen
        self.restart()

    def restart(self) -> None:
        """Every request is forgotten, and the counters start again. The patient goes on."""
        self._reader = wire.RequestReader()
        self._numbers: Counter[int] = Counter()
        # By subrecord type: the next second, the interval (0 for one record) and the class mask.
        self._numerics: dict[int, tuple[int, int, int]] = {}
        self._single_s = -math.inf
        self._alarms_on = self._alarms_owed = False
        self._alarms_sent: list[tuple[int, str]] = []
        self._alarms_s = -math.inf
        self.select_waves(())

    def receive(self, data: bytes) -> None:
        for main_type, body in self._reader.feed(data):
            if main_type == wire.NUMERICS and len(body) == 9:
                self.select_numerics(*struct.unpack_from("<BhI", body))
            elif main_type == wire.WAVES and len(body) == 32 and body[0] in (0, 1):
                self.select_waves(() if body[0] else body[4:12].partition(b"\xff")[0])
            elif main_type == wire.ALARMS and len(body) == 12:
                self._select_alarms(body[0])
            else:
                continue
            self.requests[main_type] += 1

    def select_numerics(self, kind: int, interval_s: int, mask: int) -> None:
        second = -(-self._tick // _TICKS_A_SECOND)
        if interval_s == 0:
            self._numerics.pop(kind, None)
        elif kind == DISPLAYED and interval_s > 0:
            least_s = 1 if self.settings.level >= _CARESCAPE else _LEAST_INTERVAL_S
            self._numerics[kind] = second, max(interval_s, least_s), mask
        elif kind == DISPLAYED and interval_s == -1:
            if second - self._single_s >= _LEAST_INTERVAL_S:
                self._single_s = second
                self._numerics[kind] = second, self._numerics.get(kind, (0, 0))[1], mask
        elif kind in _TREND_INTERVALS_S and interval_s > 0 and DISPLAYED in self._numerics:
            every_s = _TREND_INTERVALS_S[kind]
            self._numerics[kind] = second + every_s, every_s, mask

    def select_waves(self, kinds: Iterable[int]) -> None:
        """Those that do not fit the line are dropped without notice."""
        self.waves: list[int] = []
        total_hz = 0
        for kind in dict.fromkeys(kinds):
            if total_hz + WAVE_RATES_HZ.get(kind, math.inf) <= MAX_SAMPLES_A_SECOND:
                self.waves.append(kind)
                total_hz += WAVE_RATES_HZ[kind]
        self._block_ticks = 4 if total_hz <= 200 else 2 if total_hz <= 300 else 1
        self._block_start = self._tick
        self._after_gap = True

    def advance(self, now_s: float) -> bytes:
        """The frames that are due by this many seconds into the case."""
        frames = []
        while self._tick <= now_s * _TICKS_A_SECOND:
            if self.waves and self._tick - self._block_start >= self._block_ticks:
                frames.append(self._wave_frame())
            second, part = divmod(self._tick, _TICKS_A_SECOND)
            if not part:
                frames += [self._numerics_frame(kind, second) for kind in sorted(self._numerics)]
                frames.append(self._alarm_frame(second))
            self._tick += 1
        return b"".join(frames)

    def _select_alarms(self, command: int) -> None:
        if self.settings.level >= _CARESCAPE and command in (0, 2, 3):
            self._alarms_owed = command != 3
            self._alarms_on = self._alarms_on if command == 0 else command == 2

    def _wave_frame(self) -> bytes:
        blocks = []
        for kind in self.waves:
            first, last = (
                tick * WAVE_RATES_HZ[kind] // _TICKS_A_SECOND
                for tick in (self._block_start, self._tick)
            )
            status = subrecords.GAP * self._after_gap
            if kind == 1 and "lead_off" in self.screen.flags_at(first // WAVE_RATES_HZ[kind]):
                status |= subrecords.LEAD_OFF
            counts = self._counts.get(kind, b"")[2 * first : 2 * last]
            blocks.append((kind, subrecords.wave(counts, last - first, status)))
        self._block_start, self._after_gap = self._tick, False
        return self._frame(wire.WAVES, blocks)

    def _numerics_frame(self, kind: int, second: int) -> bytes:
        due_s, interval_s, mask = self._numerics[kind]
        if second < due_s:
            return b""
        self._numerics[kind] = second + interval_s, interval_s, mask
        if not interval_s:
            del self._numerics[kind]
        # Bit 0 suppresses the basic class, and the others add one each.
        wanted = [which for which in self.settings.classes if (mask ^ 1) >> which & 1]
        if not wanted or (kind != DISPLAYED and second > self.screen.duration_s):
            return b""
        shown = self.screen.values_at(second), self.screen.flags_at(second)
        classes = subrecords.numerics(*shown, self.settings, kind, self.settings.clock_s + second)
        return self._frame(wire.NUMERICS, [(kind, classes[which]) for which in wanted])

    def _alarm_frame(self, second: int) -> bytes:
        watching = self._alarms_on and second - self._alarms_s >= _ALARM_SPACING_S
        if not (watching or self._alarms_owed):
            return b""
        present = sounding(self.screen.values_at(second), self.screen.flags_at(second))
        if present == self._alarms_sent and not self._alarms_owed:
            return b""
        subrecord = subrecords.alarms(present, self._alarms_sent)
        self._alarms_sent, self._alarms_s, self._alarms_owed = present, second, False
        return self._frame(wire.ALARMS, [(1, subrecord)])

    def _frame(self, main_type: int, parts: list[tuple[int, bytes]]) -> bytes:
        number = self._numbers[main_type] % 256
        self._numbers[main_type] += 1
        clock_s = self.settings.clock_s + self._tick // _TICKS_A_SECOND
        return wire.frame(main_type, number, self.settings.level, clock_s, parts)


def record_capture(
    screen: Screen, interval_s: int = 5, settings: MonitorSettings | None = None
) -> bytes:
    """What a recorder would get that asked for all numerics and for every wave there is."""
    monitor = VirtualMonitor(screen, settings)
    monitor.select_numerics(DISPLAYED, interval_s, ALL_CLASSES)
    names = monitor.settings.wave_names
    monitor.select_waves(kind for kind, name in names.items() if name in screen.waves)
    return monitor.advance(screen.duration_s)
