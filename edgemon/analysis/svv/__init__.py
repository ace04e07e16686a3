from edgemon.analysis.stage import Stage
from edgemon.config import Config


class SvvModel:
    pass


def stages(config: Config, model: SvvModel | None) -> list[Stage]:
    return []
