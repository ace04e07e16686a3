"""The experimental early warning of blood loss, after Chen et al. (2013)."""

from edgemon.analysis.stage import Stage
from edgemon.config import Config
from edgemon.patient.blood_loss.judge import BloodLossModel
from edgemon.patient.blood_loss.stage import BloodLoss

__all__ = ["BloodLossModel", "stages"]


def stages(config: Config, model: BloodLossModel | None) -> list[Stage]:
    return [BloodLoss(model, config.blood_loss.cue)] if model else []
