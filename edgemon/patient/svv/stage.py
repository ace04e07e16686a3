"""Publishes SVV every two seconds, or the reasons why it would mean nothing."""

from collections import deque

from edgemon.messages import Message
from edgemon.observations import Flag
from edgemon.patient.picture import Picture, Stage
from edgemon.patient.svv.breathing import Breathing, judge_breathing
from edgemon.patient.svv.formula import guess_beats_per_breath, variation
from edgemon.patient.svv.high import HighSvv
from edgemon.patient.svv.network import SvvModel
from edgemon.patient.svv.pulse import Pulse, median
from edgemon.patient.svv.window import Window
from edgemon.sensors.inputs import Inputs
from edgemon.sensors.readings import Readings

INTERVAL_S = 2.0
MIN_BEATS_PER_BREATH = 3.6

# The estimates disagree if they differ by both these points and this share of their mean.
_DISAGREEMENT_POINTS = 3.0
_DISAGREEMENT_SHARE = 0.3
_TIDAL_VOLUMES_KEPT = 5
_ADULT_MIN_TIDAL_VOLUME_ML = 350.0  # 7 mL/kg for an ideal weight of 50 kg
# A patient on the edge of one of these would otherwise flicker between valid and withheld.
_LINGERING = ("irregular_rhythm", "damped_trace", "irregular_breathing", "estimates_disagree")
_LINGER_S = 6.0

# By reason to withhold: whether it holds, or None if that cannot be observed.
Checks = dict[str, bool | None]


class SvvStage(Stage):
    title = "The SVV analysis"

    def __init__(self, picture: Picture, model: SvvModel | None) -> None:
        super().__init__(picture)
        settings = picture.config.svv
        self._method = settings.method if model else "beats"
        self._window = Window(model)
        self._high = HighSvv(settings, INTERVAL_S, self.chart)
        self._tidal_volumes_ml: deque[float] = deque(maxlen=_TIDAL_VOLUMES_KEPT)
        self._breathing, self._breathing_t = Breathing("unknown"), 0.0
        self._held_until_t = dict.fromkeys(_LINGERING, 0.0)

    def on_tick(self, now: Readings, t: float) -> Message | None:
        if t % INTERVAL_S:
            return None
        wave = now.inputs.waves["abp"]
        if wave.count == self._window.end and not wave.flowing(t):
            self._high.update(None, t)
            return None
        message = self._measure(now.inputs, t)
        self._high.update(message["svv"], t)
        return message

    def _measure(self, inputs: Inputs, t: float) -> Message:
        window = self._window
        pulse = window.advance(inputs.waves["abp"])
        # Regular breaths take several seconds to show that they no longer are.
        if self._breathing.pattern != "regular" or t - self._breathing_t > INTERVAL_S:
            self._breathing, self._breathing_t = judge_breathing(inputs, t, window.seconds), t
        breathing = self._breathing
        cnn = window.network_svv()
        beats, ppv = _from_beats(pulse, breathing)
        if self._method == "beats" or cnn is None:
            method, svv = "beats", beats
        elif self._method == "cnn" or beats is None:
            method, svv = "cnn", cnn
        else:
            method, svv = "combined", (cnn + beats) / 2

        checks: Checks = {
            "artefact": "artefact" in pulse.faults
            or (beats is None and not pulse.faults)
            or Flag.ABP_ZEROING in inputs.flags,
            "damped_trace": "damped_trace" in pulse.faults,
            "irregular_rhythm": "irregular_rhythm" in pulse.faults,
            **_breathing_checks(breathing, pulse),
            "low_tidal_volume": self._low_tidal_volume(inputs, breathing),
            "estimates_disagree": self._disagree(cnn, beats),
            "open_chest": None,
        }
        if window.silent:
            reasons = ["no_signal"]
        elif window.settled:
            reasons = self._reasons(checks, t)
        else:
            reasons = ["warming_up"]
        return {
            "type": "svv",
            "t": t,
            "svv": None if reasons else _rounded(svv),
            "valid": not reasons,
            "reasons": reasons,
            "unknown": [k for k, holds in checks.items() if holds is None and k not in reasons],
            "method": method,
            "svv_cnn": _rounded(cnn),
            "svv_beats": _rounded(beats),
            "ppv": _rounded(ppv),
        }

    def _reasons(self, checks: Checks, t: float) -> list[str]:
        for reason, until_t in self._held_until_t.items():
            if checks[reason]:
                self._held_until_t[reason] = t + _LINGER_S
            elif t < until_t:
                checks[reason] = True
        return [reason for reason, holds in checks.items() if holds]

    def _disagree(self, cnn: float | None, beats: float | None) -> bool | None:
        if cnn is None or beats is None:
            return None
        limit = max(_DISAGREEMENT_POINTS, _DISAGREEMENT_SHARE * (cnn + beats) / 2)
        # A network that stands alone may have learned a device, whose scale is not the formula's.
        return abs(cnn - beats) > (2 * limit if self._method == "cnn" else limit)

    def _low_tidal_volume(self, inputs: Inputs, breathing: Breathing) -> bool | None:
        volume_ml = inputs.values.get("tv")
        if volume_ml is None and breathing.rate_per_min and "mv" in inputs.values:
            volume_ml = 1000 * inputs.values["mv"] / breathing.rate_per_min
        least_ml = self.picture.config.svv.min_tidal_volume_ml
        if least_ml is None and self.picture.config.profile == "adult":
            least_ml = _ADULT_MIN_TIDAL_VOLUME_ML
        # Zero is what a spirometer shows when it is not in the circuit.
        if not volume_ml or least_ml is None:
            self._tidal_volumes_ml.clear()
            return None
        self._tidal_volumes_ml.append(volume_ml)
        return median(self._tidal_volumes_ml) < least_ml


def _from_beats(pulse: Pulse, breathing: Breathing) -> tuple[float | None, float | None]:
    """SVV and PPV."""
    if not pulse.runs or pulse.rate_per_min is None:
        return None, None
    if breathing.rate_per_min:
        size = pulse.rate_per_min / breathing.rate_per_min
    else:
        size = guess_beats_per_breath(pulse.runs, pulse.rate_per_min)
    return (
        variation([[beat.sd_mmhg for beat in run] for run in pulse.runs], size),
        variation([[beat.pulse_pressure_mmhg for beat in run] for run in pulse.runs], size),
    )


def _breathing_checks(breathing: Breathing, pulse: Pulse) -> Checks:
    pattern, rate_per_min, driven = breathing
    seen = pattern != "unknown"
    too_few_beats = None
    if rate_per_min and pulse.rate_per_min:
        too_few_beats = pulse.rate_per_min < MIN_BEATS_PER_BREATH * rate_per_min
    return {
        "no_breathing": pattern == "absent" if seen or rate_per_min else None,
        "irregular_breathing": pattern == "irregular" if seen else None,
        "spontaneous_breathing": None if driven is None else not driven,
        "low_hr_rr_ratio": too_few_beats,
    }


def _rounded(percent: float | None) -> float | None:
    return None if percent is None else round(percent, 2)
