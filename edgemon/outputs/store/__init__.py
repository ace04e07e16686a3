"""The case store. The loop only appends to lists; one thread does all the work on the disk."""

from edgemon.outputs.store.case_store import CaseStore
from edgemon.sources.journal import Arrival

__all__ = ["Arrival", "CaseStore"]
