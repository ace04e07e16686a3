"""The experimental early warning of blood loss, after Chen et al. (2013)."""

from edgemon.patient.blood_loss.judge import BloodLossModel
from edgemon.patient.blood_loss.stage import BLOOD_LOSS, BloodLoss
from edgemon.patient.picture import Picture, Stage

__all__ = ["BLOOD_LOSS", "BloodLossModel", "stages"]


def stages(picture: Picture, model: BloodLossModel | None) -> list[Stage]:
    return [BloodLoss(picture, model)] if model else []
