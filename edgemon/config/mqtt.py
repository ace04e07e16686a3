"""Settings of the broker connection."""

from dataclasses import dataclass

from edgemon.config.schema import setting


@dataclass(frozen=True)
class MqttSettings:
    host: str = setting("", "The broker. MQTT is off without one.")
    port: int = setting(1883, "The broker's port.", low=1, high=65535)
