"""The gate: sets a heart rate that cautery has spoiled aside, and never hides an arrest."""

from edgemon.analysis.gate.ecg_quality import EcgQuality
from edgemon.analysis.gate.heart_rate import HeartRateSwitch
from edgemon.analysis.gate.lost_sensors import LostSensors
from edgemon.analysis.gate.pulse_watch import PulseWatch
from edgemon.analysis.stage import Stage
from edgemon.config import Config


def stages(config: Config) -> list[Stage]:
    quality = EcgQuality(config.cautery)
    lost = LostSensors(config.gate)
    watch = PulseWatch(config.gate, quality, lost)
    return [quality, watch, HeartRateSwitch(config.gate, quality, watch, lost)]
