"""Stroke volume variation: two estimates, the conditions under which they hold, and one cue."""

from edgemon.analysis.stage import Stage
from edgemon.config import Config
from edgemon.patient.svv.network import SvvModel
from edgemon.patient.svv.stage import SvvStage

__all__ = ["SvvModel", "stages"]

_ADULT_MIN_TIDAL_VOLUME_ML = 350.0  # 7 mL/kg for an ideal weight of 50 kg


def stages(config: Config, model: SvvModel | None) -> list[Stage]:
    min_tidal_volume_ml = config.svv.min_tidal_volume_ml
    if min_tidal_volume_ml is None and config.profile == "adult":
        min_tidal_volume_ml = _ADULT_MIN_TIDAL_VOLUME_ML
    return [SvvStage(config.svv, model, min_tidal_volume_ml)]
