"""Checks the serial link from the port up: bytes, frames, numerics, patient, waveforms."""

import contextlib
import os
import select
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import serial

from edgemon.apps.doctor.finding import Finding, fail, ok, warn
from edgemon.apps.doctor.installation import Installation
from edgemon.config.monitor import MonitorSettings
from edgemon.observations import Numerics
from edgemon.sensors.presence import numerics_show_life
from edgemon.sources.dri import Translator
from firmware_io.dri.arterial import ArterialFinder
from firmware_io.dri.layout import NumericsClass
from firmware_io.dri.link import ARTERIAL, Link
from firmware_io.dri.records import Decoder, Record
from firmware_io.dri.requests import class_mask
from firmware_io.serial_port import (
    Cause,
    PortError,
    PortSettings,
    close_port,
    is_held_by_cts,
    open_port,
    read_cts,
)

_MIN_LISTEN_S = 2.0
_MAX_DAMAGED_SHARE = 0.05
_FIRST_LEVEL_WITH_WAVES = 3  # the two specifications disagree about level 2


@dataclass
class Heard:
    byte_count: int = 0
    decoder: Decoder = field(default_factory=Decoder)
    level: int = 0
    losses: int = 0  # of one record or of several together
    other_classes: bool = False
    numerics: Numerics | None = None
    patient: bool = False
    finder: ArterialFinder = field(default_factory=ArterialFinder)
    waves: set[str] = field(default_factory=set)
    cts: bool | None = None  # None on a port without that line
    went_away: bool = False

    def missing_waves(self, settings: MonitorSettings) -> list[str]:
        wanted = settings.subscription().wave_types(self.finder.channel)
        return [wave.name for wave in wanted if wave.name not in self.waves]


def check_monitor(
    settings: MonitorSettings, installation: Installation, listen_s: float
) -> Iterator[Finding]:
    address = settings.port
    holders = installation.holders_of(address)
    is_pseudo = os.path.realpath(address).startswith("/dev/pts/")
    # It is never opened behind another program's back: that would steal a live case's bytes.
    rivals = [each for each in holders if not (is_pseudo and each.is_far_end)]
    # A serial server has no lock, and may drop the service for whoever connects next.
    if rivals or ("://" in address and installation.running_unit == "edgemon"):
        yield _in_use(address, ", ".join(map(str, rivals)), installation)
        return
    try:
        port = open_port(PortSettings(address, settings.baud, settings.flow_control))
    except PortError as error:
        if error.cause is Cause.IN_USE:
            yield _in_use(address, ", ".join(map(str, holders)), installation)
        else:
            yield fail("port", f"{error}{_adapters() if error.cause is Cause.MISSING else ''}")
        return
    try:
        yield ok("port", f"{address} is open")
        heard = listen(port, settings, listen_s)
    finally:
        close_port(port)
    yield from judge(heard, settings)


def listen(port: serial.Serial, settings: MonitorSettings, listen_s: float) -> Heard:
    """Asks as the daemon does, and returns early once all that it asked for has come."""
    wanted = settings.subscription()
    heard = Heard(finder=ArterialFinder(wanted.arterial_channel))
    link, translator = Link(wanted), Translator(0.0, settings.arterial_channel)
    descriptor, start_s = port.fileno(), time.monotonic()
    link.opened(0.0)
    while (t := time.monotonic() - start_s) < listen_s:
        if t > _MIN_LISTEN_S and heard.numerics and not heard.missing_waves(settings):
            break
        if not is_held_by_cts(port):
            _write(descriptor, link.poll(t))
        if not select.select([descriptor], [], [], 0.1)[0]:
            continue
        try:
            data = os.read(descriptor, 4096)
        except BlockingIOError:
            continue
        except OSError:
            data = b""
        if not data:
            heard.went_away = True
            return heard
        heard.byte_count += len(data)
        for record in heard.decoder.feed(data):
            link.received(record, t, heard.decoder.rejected)
            _note(heard, record, translator)
    heard.cts = read_cts(port)
    if not is_held_by_cts(port):
        _write(descriptor, link.farewell())
        time.sleep(0.15)  # closing discards what has not left
    return heard


def judge(heard: Heard, settings: MonitorSettings) -> Iterator[Finding]:
    cts = {None: "", True: " (CTS is high)", False: " (CTS is low)"}[heard.cts]
    frames, damaged = heard.decoder.frames, heard.decoder.rejected
    if heard.went_away:
        yield fail("bytes", "the port went away; check the adapter's plug and the power supply")
        return
    if not heard.byte_count:
        fix = (
            "check that the monitor is on with its S/5 output enabled, the cable (null modem or "
            "straight), and monitor.baud"
        )
        if heard.cts is False and settings.flow_control:
            fix = (
                "no request can leave while CTS is low, so check that the monitor is on and "
                "plugged in, or set monitor.flow_control = false if the cable has no RTS/CTS"
            )
        yield fail("bytes", f"no bytes came from the monitor{cts}; {fix}")
        return
    yield ok("bytes", f"{heard.byte_count} bytes came{cts}")

    if not frames:
        fix = f"set the monitor's port to the S/5 Computer Interface at {settings.baud} bit/s, 8E1"
        yield fail("frames", f"bad frames only, and no good one; {fix}, or change monitor.baud")
        return
    if damaged > 1:  # listening may begin in the middle of a frame
        verdict = fail if damaged > _MAX_DAMAGED_SHARE * (frames + damaged) else warn
        fix = "reseat the cable, keep it away from the cautery leads, or try another adapter"
        yield verdict("frames", f"{damaged} bad frames among {frames + damaged}; {fix}")
    else:
        yield ok("frames", f"{frames} good frames, at interface level {heard.level}")
    if (unsent := heard.losses - damaged) > 2:  # the first frame of each type can be an old one
        fix = "take the last wave out of monitor.waves"
        yield warn(
            "frames", f"the monitor skipped records {unsent} times, so it is overloaded; {fix}"
        )

    if not heard.numerics:
        yield _no_numerics(heard, settings)
    elif heard.patient:
        yield ok("patient", "the monitor shows vital signs")
    else:
        yield warn("patient", "no patient: no vital sign is shown; attach a sensor or a simulator")
    if settings.waves:
        yield from _judge_waves(heard, settings)


def _no_numerics(heard: Heard, settings: MonitorSettings) -> Finding:
    what = "numerics, but not the basic class" if heard.other_classes else "no numerics"
    # Numerics outlive the program that asked for them. Waves do not, so they answer our request.
    if not heard.waves:
        fix = "its requests may not be arriving, so check the cable's transmit wire"
        return fail("numerics", f"the monitor sends {what}; {fix}")
    mask = class_mask(settings.subscription().classes)
    cause = (
        f"the monitor sends {what}, though it obeys the request for waveforms, so the cable is "
        f"sound and it refuses the class mask ({mask:#04x}) or the request's interface level"
    )
    fix = f"set the monitor's port to another interface level than {heard.level}"
    return fail("numerics", f"{cause}; {'set monitor.classes = [], or ' if mask else ''}{fix}")


def _judge_waves(heard: Heard, settings: MonitorSettings) -> Iterator[Finding]:
    missing = heard.missing_waves(settings)
    if missing and not heard.waves:
        fix = "a blocked handshake stops them, so check the cable's RTS and CTS wires"
        if heard.level < _FIRST_LEVEL_WITH_WAVES:
            fix = f"a level {heard.level} monitor may have none, so set monitor.waves = []"
        yield fail("waveforms", f"all waveforms are missing; {fix}")
    elif missing:
        fix = "fit their modules, or take them out of monitor.waves"
        yield warn("waveforms", f"some are missing ({', '.join(missing)}); {fix}")
    elif heard.waves:
        yield ok("waveforms", ", ".join(sorted(heard.waves)))
    fix = "label its channel ART on the monitor, or set monitor.arterial_channel"
    if heard.finder.unlabelled:
        cause = f"P{heard.finder.channel} is taken as the arterial line by its pressures alone"
        yield warn("waveforms", f"{cause}; {fix}")
    elif heard.patient and ARTERIAL in settings.subscription().waves and not heard.finder.channel:
        cause = "no arterial line was found, so there is no SVV"
        yield warn("waveforms", f"{cause}; if there is one, {fix}")


def _note(heard: Heard, record: Record, translator: Translator) -> None:
    heard.level = record.level
    heard.losses += record.lost_before > 0
    heard.waves.update(block.type.name for block in record.blocks)
    if readings := record.displayed:
        if NumericsClass.BASIC in readings.classes:
            heard.finder.update(readings)
        else:
            heard.other_classes = True
    for seen in translator.translate(record, 0.0):
        if isinstance(seen, Numerics):
            heard.numerics = seen
            heard.patient |= numerics_show_life(seen.values, seen.flags)


def _write(descriptor: int, data: bytes) -> None:
    """A port that is stalled or gone shows itself by what is read."""
    if data:
        with contextlib.suppress(OSError):
            os.write(descriptor, data)


def _in_use(address: str, holders: str, installation: Installation) -> Finding:
    if installation.running_unit == "edgemon" and (not holders or "edgemon" in holders):
        fix = "between cases, run `sudo systemctl stop edgemon` and try again"
        return warn("port", f"{address} is in use by edgemon's service, so was not tested; {fix}")
    who = holders or "another program, which `sudo edgemon doctor` can name"
    fix = "stop it (for ModemManager or a login console, `sudo systemctl mask --now` its unit)"
    return fail("port", f"{address} is in use by {who}; {fix}")


def _adapters() -> str:
    found = sorted(map(str, Path("/dev/serial/by-id").glob("*")))
    return f" (found: {', '.join(found)})" if found else " (no USB adapter is plugged in)"
