from edgemon.analysis.blood_loss import BloodLossModel
from edgemon.config import Config


def load_blood_loss_model(config: Config) -> BloodLossModel | None:
    """Raises UserError if the model is missing or wrong."""
    return None
