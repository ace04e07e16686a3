"""Follows the pulse at the oximeter or on the arterial line, in its wave or else its numerics."""

import math

from edgemon.sensors.pulse_shape import looks_like_beats
from edgemon.sensors.readings import NEVER, Pulse, Shows
from edgemon.sensors.wave_buffer import WaveBuffer

CHECK_EVERY_S = 2
# For this long, a pulse that has gone is judged by what is beside it. After that it counts as a
# sensor that is off, and cautery or a loose lead no longer makes an arrest of it.
RECENT_LOSS_S = 60.0

_SHAPE_S = 6.0
# Shares of the usual upstroke. Between them, only a wave with the shape of beats is a pulse: an
# incision alone can shrink the pleth to a fifth.
_CLEAR, _FAINTEST = 0.4, 0.07
_SHAKEN = 0.8
_LEARNING_STEP = 1.05
_RELEARN_AFTER_S = 30.0
# A sensor must pulse for this long before its silence means anything: it may be being set up.
_ESTABLISHED_S = 4.0


class PulseTrack:
    def __init__(self) -> None:
        self.pulse = Pulse()
        self._beat_t = NEVER  # as `pulse.last_t`, but also before it is established
        self._shaken_t = NEVER
        self._usual_upstroke = 0.0

    def note(self, shows: Shows, from_wave: bool, t: float) -> None:
        _, last_t, since_t, _, _ = self.pulse
        if shows is Shows.PULSE:
            self._beat_t = t
            if t < since_t:
                since_t = t
            if last_t > NEVER or t - since_t >= _ESTABLISHED_S:
                last_t = t
        elif t - self._beat_t > CHECK_EVERY_S:  # one check can fall between two slow beats
            since_t = math.inf
        self.pulse = Pulse(shows, last_t, since_t, from_wave, self._shaken_t)

    def resume(self, t: float) -> None:
        """It was pulsing before a restart."""
        self.pulse = Pulse(last_t=t)

    def read_wave(
        self, wave: WaveBuffer, upstroke: float, t: float, *, counted: bool, sceptical: bool
    ) -> Shows:
        """`counted`: the monitor shows a rate. If `sceptical`, size alone proves no pulse."""
        usual, seen = self._usual_upstroke, self.pulse.seen
        quiet_s = t - self._beat_t
        if quiet_s > _RELEARN_AFTER_S and (counted or not seen):
            # The probe may be on a site with a smaller pulse.
            self._usual_upstroke /= _LEARNING_STEP
        if upstroke <= _FAINTEST * usual:
            return Shows.FLAT
        steady = seen and quiet_s <= 2 * CHECK_EVERY_S
        clear = steady and not sceptical and upstroke >= _CLEAR * usual > 0
        if not (clear or looks_like_beats(wave.last_seconds(_SHAPE_S))):
            if upstroke >= _SHAKEN * usual:
                self._shaken_t = t
            return Shows.FLAT
        if seen and usual:
            upstroke = min(max(upstroke, usual / _LEARNING_STEP), usual * _LEARNING_STEP)
        self._usual_upstroke = upstroke
        return Shows.PULSE
