"""Stroke volume variation: two estimates, the conditions under which they hold, and one cue."""

from edgemon.patient.svv.high import SVV_HIGH
from edgemon.patient.svv.network import SvvModel
from edgemon.patient.svv.stage import SvvStage

__all__ = ["SVV_HIGH", "SvvModel", "SvvStage"]
