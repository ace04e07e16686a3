"""Stored cases: their format, and its writer, reader and index."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from edgemon.store.case_store import CaseStore
    from edgemon.store.journal import Arrival

__all__ = ["Arrival", "CaseStore"]


def __getattr__(name: str) -> object:
    """On demand, so that reading a case loads neither asyncio nor SQLite."""
    if name not in __all__:
        raise AttributeError(name)
    return getattr(importlib.import_module(f"{__name__}.case_store"), name)
