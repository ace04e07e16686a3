"""Settings of the case store."""

from dataclasses import dataclass

from edgemon.config.schema import setting


@dataclass(frozen=True)
class StoreSettings:
    directory: str = setting(
        "/var/lib/edgemon",
        "The folder for cases and for events that wait for the broker. It cannot be empty.",
        pattern=r"[^\x00]+",
    )
    max_mb: int = setting(
        4000,
        "Past this many megabytes the oldest cases are deleted, but never the newest.",
        low=1,
        high=10_000_000,
    )
