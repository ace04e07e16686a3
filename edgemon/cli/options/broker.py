"""The options with which a command finds the broker."""

import argparse
from pathlib import Path

from edgemon.config.file import load_config
from edgemon.config.mqtt import MqttSettings
from edgemon.config.schema import build, to_table


def add_broker_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="a configuration, for its [mqtt] login and TLS"
    )
    parser.add_argument("--host", help="the broker (default: mqtt.host, or else 127.0.0.1)")
    parser.add_argument("--port", type=int, help="the broker's port (default: mqtt.port, 1883)")


def broker_settings(args: argparse.Namespace) -> MqttSettings:
    settings = load_config(args.config).mqtt
    given = {
        "host": args.host or settings.host or "127.0.0.1",
        "port": settings.port if args.port is None else args.port,
    }
    return build(MqttSettings, to_table(settings) | given, "mqtt")
