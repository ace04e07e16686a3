"""Settings of the case store."""

from dataclasses import dataclass

from edgemon.config.schema import setting


@dataclass(frozen=True)
class StoreSettings:
    directory: str = setting("/var/lib/edgemon", "Where cases are kept.")
