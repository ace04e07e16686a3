"""The shipped models, and their loading. The core reads no file, so it is handed these."""

from collections.abc import Callable
from typing import TypeVar

from edgemon.config import Config
from edgemon.errors import UserError
from edgemon.models.blood_loss import load_blood_loss_model
from edgemon.models.svv import load_svv_model
from edgemon.pipeline import Models

T = TypeVar("T")


def load_models(config: Config) -> Models:
    """A bad model raises nothing: monitoring goes on without it, and a technical event says so."""
    problems = []

    def attempt(load: Callable[[Config], T], code: str, consequence: str) -> T | None:
        try:
            return load(config)
        except UserError as error:
            problems.append((code, f"{consequence}: {error}"))
            return None

    svv = attempt(load_svv_model, "svv_model_failed", "SVV comes from the beat analysis alone")
    blood_loss = attempt(
        load_blood_loss_model, "blood_loss_model_failed", "There is no blood-loss score"
    )
    return Models(svv, blood_loss, tuple(problems))
