"""Tells the anaesthetist by touch when the patient has really changed."""

import importlib
import sys
from typing import TYPE_CHECKING

from edgemon.moved import OldNames

if TYPE_CHECKING:
    from edgemon.api import UserError, compare, read, read_cases, replay, simulate

__all__ = ["UserError", "compare", "read", "read_cases", "replay", "simulate"]
__version__ = "0.2.0"

# First, or a module of a moved package would be loaded a second time under its old name.
sys.meta_path.insert(0, OldNames())


def __getattr__(name: str) -> object:
    """On demand, so that the daemon and each command import only what they use."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.api"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
