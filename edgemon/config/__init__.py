"""The configuration: every key has a default, and a wrong one is an error that names it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from edgemon.config.alerts import AlertSettings
from edgemon.config.belt import BeltSettings
from edgemon.config.blood_loss import BloodLossSettings
from edgemon.config.gate import CauterySettings, GateSettings
from edgemon.config.monitor import MonitorSettings
from edgemon.config.mqtt import MqttSettings
from edgemon.config.profiles import PROFILES
from edgemon.config.schema import build, merged, setting, suggestion, to_table
from edgemon.config.store import StoreSettings
from edgemon.config.svv import SvvSettings
from edgemon.config.trends import LimitSettings, TrendSettings
from edgemon.config.web import WebSettings
from edgemon.errors import UserError
from edgemon.signals import SIGNALS

# The keys that decide what the pipeline says. They hold no secret, so a stored case keeps them.
TUNING_KEYS = ("profile", "cautery", "gate", "trends", "limits", "svv", "blood_loss", "alerts")


@dataclass(frozen=True)
class Config:
    """Make one with `parse_config`, which applies the profile."""

    version: int = setting(1, "The version of this file's format.", low=1, high=1)
    room: str = setting(
        "or-1",
        "The room's name in MQTT topics: up to 64 letters, digits, dots, dashes and underscores.",
        pattern=r"\w[\w.-]{0,63}",
    )
    profile: Literal["adult", "child", "infant"] = setting(
        "adult", "Sets the default minimum changes and limits."
    )
    monitor: MonitorSettings = setting(MonitorSettings(), "The serial link to the monitor.")
    cautery: CauterySettings = setting(CauterySettings(), "Finding cautery in the ECG.")
    gate: GateSettings = setting(GateSettings(), "Choosing the heart rate and watching the pulse.")
    trends: Mapping[str, TrendSettings] = setting({}, "A change detector for each named signal.")
    limits: LimitSettings = setting(LimitSettings(), "The limits of states and critical rules.")
    svv: SvvSettings = setting(SvvSettings(), "Stroke volume variation.")
    blood_loss: BloodLossSettings = setting(BloodLossSettings(), "The blood-loss score.")
    alerts: AlertSettings = setting(AlertSettings(), "From events to cues.")
    belt: BeltSettings = setting(BeltSettings(), "The tactors, button and lamp.")
    mqtt: MqttSettings = setting(MqttSettings(), "Publishing. MQTT is off without a host.")
    store: StoreSettings = setting(StoreSettings(), "The case store.")
    web: WebSettings = setting(WebSettings(), "The bedside page.")

    def __post_init__(self) -> None:
        for table, names in (("trends", self.trends), ("alerts.sites", self.alerts.sites)):
            for name in names:
                if name not in SIGNALS:
                    raise UserError(f"{table}.{name} names no signal; {suggestion(name, SIGNALS)}")
        if self.belt.backend == "mqtt" and not self.mqtt.host:
            raise UserError("belt.backend is 'mqtt', so mqtt.host must be set")


def parse_config(table: Mapping[str, Any] | None = None) -> Config:
    """The configuration that a TOML table describes, laid over its profile."""
    table = table or {}
    profile = build(Config, {"profile": table.get("profile", "adult")}).profile
    defaults = merged(to_table(Config()), PROFILES[profile])
    return build(Config, merged(defaults, table))


def tuning(config: Config) -> dict[str, Any]:
    """The table that gives `parse_config` the same pipeline again."""
    return {key: to_table(getattr(config, key)) for key in TUNING_KEYS}
