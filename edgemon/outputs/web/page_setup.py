"""What the bedside page is told before any data: the room, the belt's map, words and limits."""

from dataclasses import asdict

from edgemon import __version__
from edgemon.config import Config, parse_config
from edgemon.config.limits import BEDSIDE_LIMITS
from edgemon.messages import Message
from edgemon.ratings import RATING_CLASSES
from edgemon.signals import SIGNALS, VITALS

EXPIRES_AFTER_S = 12.0  # as in the pipeline, which the board need not import
LATE_BY_S = 3.0
CUFF_OLD_AFTER_S = 600.0
NOTE_LENGTH = 500
MAX_EXTRA_LANES = 2

# Short enough for the lane. A reason that is not here is shown by its code.
SVV_REASONS = {
    "warming_up": "still measuring",
    "no_signal": "no arterial pulse",
    "artefact": "artefact on the line",
    "damped_trace": "damped trace",
    "irregular_rhythm": "irregular rhythm",
    "no_breathing": "no breathing seen",
    "irregular_breathing": "irregular breathing",
    "spontaneous_breathing": "spontaneous breathing",
    "low_hr_rr_ratio": "too few beats a breath",
    "low_tidal_volume": "low tidal volume",
    "estimates_disagree": "estimates disagree",
}
_SHORT_CLASSES = {"action_taken": "Action taken", "intervention": "Intervention"}
# These have a number under the lanes, and no trend.
_STRIP = {
    "ppeak": "Ppeak",
    "tv": "TV",
    "o2_fi": "FiO₂",
    "co2_fi": "FiCO₂",
    "agent_et": "EtAA",
    "mac": "MAC",
    "bis": "BIS",
    "state_entropy": "SE",
    "t1": "Temp",
}
_MISSABLE = {
    "hr": "Heart rate",
    "abp_mean": "Arterial pressure",
    "nibp_mean": "Cuff pressure",
    "spo2": "SpO₂",
    "etco2": "EtCO₂",
    "rr": "Resp. rate",
    "mv": "Minute volume",
    "svv": "SVV",
}


def extra_signals(config: Config) -> list[str]:
    """Signals that this configuration watches beyond the usual ones. They get lanes too."""
    usual = ("svv", *VITALS, *parse_config().trends)
    watched = [name for name, trend in config.trends.items() if trend.detector != "off"]
    return [name for name in watched if name not in usual][:MAX_EXTRA_LANES]


def _described(name: str, label: str) -> Message:
    signal = SIGNALS[name]
    return {"name": name, "label": label, "unit": signal.unit.symbol, "decimals": signal.decimals}


def page_setup(config: Config) -> Message:
    extras = extra_signals(config)
    return {
        "version": __version__,
        "room": config.room,
        "simulated": config.monitor.simulated,
        "sites": dict(config.alerts.sites),
        "pause_s": config.alerts.pause_s,
        "late_after_s": config.monitor.interval_s + LATE_BY_S,
        "expires_after_s": EXPIRES_AFTER_S,
        "cuff_old_after_s": CUFF_OLD_AFTER_S,
        "extras": [_described(name, SIGNALS[name].label) for name in extras],
        "strip": [_described(*each) for each in _STRIP.items() if each[0] not in extras],
        "gas_unit": config.web.gas_unit,
        "limits": [
            {"key": key, "is_level": each.unit == SIGNALS[each.signal].unit.symbol} | each._asdict()
            for key, each in BEDSIDE_LIMITS.items()
        ],
        "patient": {"profile": config.profile, "limits_set": [], **asdict(config.limits)},
        "svv_reasons": SVV_REASONS,
        "classes": {
            name: {"label": label, "short": _SHORT_CLASSES.get(name, label)}
            for name, label in RATING_CLASSES.items()
        },
        "missable": _MISSABLE,
        "note_length": NOTE_LENGTH,
    }
