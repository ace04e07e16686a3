"""MQTT: a connection for any command, and the daemon's publisher. Nothing here imports NumPy."""

from edgemon.outputs.mqtt.connection import Connection, Received
from edgemon.outputs.mqtt.output import MqttOutput
from edgemon.outputs.mqtt.topics import split_topic, topic

__all__ = ["Connection", "MqttOutput", "Received", "split_topic", "topic"]
