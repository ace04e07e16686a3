"""Settings of the bedside page."""

from dataclasses import dataclass

from edgemon.config.schema import setting


@dataclass(frozen=True)
class WebSettings:
    port: int = setting(8080, "The page's port.", low=0, high=65535)
