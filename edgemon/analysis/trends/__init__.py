"""From trends to events: artefact checks, critical rules, states and change detectors."""

from edgemon.analysis.stage import Stage
from edgemon.analysis.trends.artefacts import ArtefactChecks
from edgemon.analysis.trends.capnogram import Capnogram
from edgemon.analysis.trends.changes import Changes
from edgemon.analysis.trends.critical import CriticalLimits
from edgemon.analysis.trends.states import States
from edgemon.config import Config


def stages(config: Config) -> list[Stage]:
    critical = CriticalLimits(config.limits)
    capnogram = Capnogram(config.limits.capnogram_lost_s)
    return [
        ArtefactChecks(config.limits),
        critical,
        capnogram,
        States(config.limits, critical.desaturation, critical.severe_hypotension),
        Changes(config.trends, config.alerts.sites, [*critical.conditions, capnogram.lost]),
    ]
