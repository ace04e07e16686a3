from edgemon.analysis.stage import Stage
from edgemon.config import Config


def stages(config: Config) -> list[Stage]:
    return []
