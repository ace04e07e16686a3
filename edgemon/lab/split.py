"""Splits by patient, so that no figure is reported on data that it was tuned on."""

import hashlib


def held_out(patient: str, share: float = 0.5) -> bool:
    """Whether a patient is kept for reporting. It depends on the name alone, so it never moves."""
    digest = hashlib.sha256(patient.encode()).digest()
    return int.from_bytes(digest[:4], "big") < share * 2**32
