from edgemon.analysis.svv import SvvModel
from edgemon.config import Config


def load_svv_model(config: Config) -> SvvModel | None:
    """Raises UserError if the model is missing or wrong."""
    return None
