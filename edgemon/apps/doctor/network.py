"""Checks the broker, the certificates and the wireless belt. It publishes nothing."""

import asyncio
import socket
import ssl
import subprocess
import time
from collections.abc import Iterator
from typing import Any

from edgemon.apps.doctor.finding import Finding, fail, ok, warn
from edgemon.config import Config
from edgemon.config.mqtt import MqttSettings
from edgemon.config.web import is_loopback
from edgemon.errors import UserError
from edgemon.outputs.belt import protocol
from edgemon.outputs.belt.bedside_end import BATTERY_GOOD_PERCENT
from edgemon.outputs.mqtt import Connection, Received
from edgemon.outputs.mqtt.credentials import tls_context
from edgemon.outputs.threads import until

RENEW_WITHIN_DAYS = 30
_BROKER_WAIT_S = 12.0
_BELT_WAIT_S = 4.0

_WRONG_NAME = "set mqtt.host to a name that the certificate holds"
# By OpenSSL's verification code.
_MENDS = {
    9: "this computer's clock is probably behind, so set it",
    10: "renew it, or set this computer's clock if it is ahead",
    62: _WRONG_NAME,
    64: _WRONG_NAME,
}


def check_broker(config: Config, expect_belt: bool) -> list[Finding]:
    if not config.mqtt.host:
        return [ok("broker", "MQTT is off, because mqtt.host is not set")]
    try:
        return asyncio.run(_visit(config, expect_belt))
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
        mend = _MENDS.get(error.verify_code, "set mqtt.ca_file to the authority that signed it")
        reason = error.verify_message.rstrip(".")
        yield fail("certificate", f"the broker's certificate is refused ({reason}); {mend}")
    except (OSError, UnicodeError):
        yield warn("certificate", "the broker's certificate could not be seen; mend the broker")


async def _visit(config: Config, expect_belt: bool) -> list[Finding]:
    statuses: list[protocol.Packet] = []

    def heard(received: Received) -> None:
        if not received.retained and (status := protocol.decode(received.payload, ("status",))):
            statuses.append(status)

    connection = Connection(config.mqtt, "doctor")
    if expect_belt:
        connection.subscribe(protocol.from_belt_topic(config.room), heard, qos=0)
    await connection.start(wait_s=_BROKER_WAIT_S)
    try:
        if connection.problem or not connection.connected:
            silence = f"{connection.address} does not answer; check mqtt.host and the network"
            return [fail("broker", connection.problem or silence)]
        findings = [ok("broker", f"{connection.address} accepts the login")]
        if expect_belt:
            await until(lambda: statuses, _BELT_WAIT_S)
            findings.append(_belt(statuses[0] if statuses else None, config.room))
        return findings
    finally:
        await connection.stop()


def _belt(status: protocol.Packet | None, room: str) -> Finding:
    if not status:
        mend = "switch it on, and check its room, its Wi-Fi and the broker's access rules"
        return fail("belt", f"no wireless belt is heard in room {room}; {mend}")
    if status["failed"]:
        return fail("belt", "the wireless belt cannot drive its pins; run `edgemon doctor` on it")
    if (battery := status["battery_percent"]) is not None and battery < BATTERY_GOOD_PERCENT:
        return warn("belt", f"the wireless belt's battery is at {battery} %; charge it")
    return ok("belt", f"a wireless belt is heard in room {room}")


def _end_s(certificate: Any) -> float:
    return ssl.cert_time_to_seconds(certificate["notAfter"])


def _file_end_s(path: str) -> float | None:
    """Python has no public way to read a certificate that is not an authority's."""
    try:
        line = subprocess.check_output(
            ["openssl", "x509", "-noout", "-enddate", "-in", path],
            text=True,
            stderr=subprocess.PIPE,
        )
        return ssl.cert_time_to_seconds(line.strip().removeprefix("notAfter="))
    except (OSError, ValueError, subprocess.CalledProcessError):
        return None


def _expiry(what: str, end_s: float) -> Finding:
    date = time.strftime("%Y-%m-%d", time.gmtime(end_s))
    days_left = (end_s - time.time()) / 86_400
    if days_left < 0:
        return fail("certificate", f"{what} expired on {date}; renew it, or set the clock")
    if days_left < RENEW_WITHIN_DAYS:
        return warn("certificate", f"{what} expires on {date}; renew it")
    return ok("certificate", f"{what} is good until {date}")
