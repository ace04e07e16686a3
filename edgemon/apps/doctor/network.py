"""Checks the Wi-Fi, the broker, the certificates and the wireless belt."""

import asyncio
import socket
import ssl
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from edgemon.apps.doctor.finding import Finding, fail, ok, warn
from edgemon.apps.doctor.installation import output_of
from edgemon.apps.doctor.round_trip import FarEnd, RoundTrip
from edgemon.config import Config
from edgemon.config.mqtt import MqttSettings
from edgemon.config.web import is_loopback
from edgemon.errors import UserError
from edgemon.outputs.belt import protocol
from edgemon.outputs.belt.bedside_end import BATTERY_GOOD_PERCENT
from edgemon.outputs.mqtt import Connection
from edgemon.outputs.mqtt.credentials import tls_context
from edgemon.outputs.threads import until

RENEW_WITHIN_DAYS = 30
_BROKER_WAIT_S = 12.0
_BELT_WAIT_S = 4.0

_WRONG_NAME = "set mqtt.host to a name that the certificate holds"
# By OpenSSL's verification code.
_FIXES = {
    9: "this computer's clock is probably behind, so set it",
    10: "renew it, or set this computer's clock if it is ahead",
    62: _WRONG_NAME,
    64: _WRONG_NAME,
}


def check_broker(config: Config, far_end: FarEnd | None) -> list[Finding]:
    if not config.mqtt.host:
        return [ok("broker", "MQTT is off, because mqtt.host is not set")]
    try:
        return asyncio.run(_visit(config, far_end))
    except UserError as error:
        return [fail("broker", str(error))]


def check_certificates(settings: MqttSettings) -> Iterator[Finding]:
    if not settings.host:
        return
    try:
        context = tls_context(settings)
    except UserError as error:
        yield fail("certificate", str(error))
        return
    if context is None:
        if not is_loopback(settings.host):
            yield warn("certificate", "vital signs cross the network in clear; set mqtt.tls = true")
        return
    if settings.ca_file and (authorities := context.get_ca_certs()):
        yield _expiry("the authority's certificate", max(map(_end_s, authorities)))
    if settings.cert_file and (end_s := _file_end_s(settings.cert_file)):
        yield _expiry("the client certificate", end_s)
    try:
        with (
            socket.create_connection((settings.host, settings.port), timeout=5) as line,
            context.wrap_socket(line, server_hostname=settings.host) as secured,
        ):
            yield _expiry("the broker's certificate", _end_s(secured.getpeercert()))
    except ssl.SSLCertVerificationError as error:
        fix = _FIXES.get(error.verify_code, "set mqtt.ca_file to the authority that signed it")
        reason = error.verify_message.rstrip(".")
        yield fail("certificate", f"the broker's certificate is refused ({reason}); {fix}")
    except (OSError, UnicodeError):
        yield warn("certificate", "the broker's certificate could not be seen; fix the broker")


def check_wifi(interfaces: Path = Path("/sys/class/net")) -> Iterator[Finding]:
    for name in sorted(path.parent.name for path in interfaces.glob("*/wireless")):
        said = output_of("iw", "dev", name, "get", "power_save") or ""
        if said.endswith(": off"):
            yield ok("Wi-Fi", f"{name} has power saving off")
        elif said.endswith(": on"):
            fix = (
                f"run the installer and reboot, or for now `sudo iw dev {name} set power_save off`"
            )
            yield fail("Wi-Fi", f"{name} has power saving on, so cues can expire; {fix}")
        else:
            yield warn("Wi-Fi", f"cannot tell whether {name} saves power; install the package iw")


async def _visit(config: Config, far_end: FarEnd | None) -> list[Finding]:
    connection = Connection(config.mqtt, "doctor")
    trip = RoundTrip(connection, config.room, far_end) if far_end else None
    await connection.start(wait_s=_BROKER_WAIT_S)
    try:
        if connection.problem or not connection.connected:
            silence = f"{connection.address} does not answer; check mqtt.host and the network"
            return [fail("broker", connection.problem or silence)]
        findings = [ok("broker", f"{connection.address} accepts the login")]
        if trip:
            await trip.measure()
            if far_end == "belt":
                await until(lambda: trip.latest, _BELT_WAIT_S)
                findings.append(_belt(trip.latest, config.room))
            if trip.latest or far_end == "bedside":
                findings.append(trip.finding())
        return findings
    finally:
        await connection.stop()


def _belt(status: protocol.Packet | None, room: str) -> Finding:
    if not status:
        fix = "switch it on, and check its room, its Wi-Fi and the broker's access rules"
        return fail("belt", f"no wireless belt is heard in room {room}; {fix}")
    if status["failed"]:
        return fail("belt", "the wireless belt cannot drive its pins; run `edgemon doctor` on it")
    if (battery := status["battery_percent"]) is not None and battery < BATTERY_GOOD_PERCENT:
        return warn("belt", f"the wireless belt's battery is at {battery} %; charge it")
    return ok("belt", f"a wireless belt is heard in room {room}")


def _end_s(certificate: Any) -> float:
    return ssl.cert_time_to_seconds(certificate["notAfter"])


def _file_end_s(path: str) -> float | None:
    """Python has no public way to read a certificate that is not an authority's."""
    line = output_of("openssl", "x509", "-noout", "-enddate", "-in", path)
    return ssl.cert_time_to_seconds(line.removeprefix("notAfter=")) if line else None


def _expiry(what: str, end_s: float) -> Finding:
    date = time.strftime("%Y-%m-%d", time.gmtime(end_s))
    days_left = (end_s - time.time()) / 86_400
    if days_left < 0:
        return fail("certificate", f"{what} expired on {date}; renew it, or set the clock")
    if days_left < RENEW_WITHIN_DAYS:
        return warn("certificate", f"{what} expires on {date}; renew it")
    return ok("certificate", f"{what} is good until {date}")
