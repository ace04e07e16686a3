from edgemon.analysis.stage import Stage
from edgemon.config import Config


class BloodLossModel:
    pass


def stages(config: Config, model: BloodLossModel | None) -> list[Stage]:
    return []
