"""`make bench`: speed, memory, CPU, delay and writes, on the full load. Run it on an idle machine.

`python -m hil.footprint PART...` runs only some parts. The load is aarhus-1-reencoded.raw from
EDGEMON_DATA, or a simulated case without it.
"""

import os
import platform
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from edgemon.apps.broker import LoopbackBroker
from edgemon.recordings.tables import table
from edgemon.simulator import simulate
from firmware_io.dri.framing import Deframer, frame
from hil.belt_footprint import belt
from hil.pi.media import CHECKOUT, RELEASE
from hil.rig.bench import Bench
from hil.rig.cable import Cable
from hil.rig.daemon import RunningDaemon
from hil.rig.player import play, seconds_of
from hil.rig.process import cpu_s, proc_number
from hil.rig.session import replayed
from tests.dri_bytes import ecg, numerics_frame, oximeter
from tests.support import EDGEMON, patched, wait_for

CAPTURES = Path(os.environ.get("EDGEMON_DATA", "../shared/data")) / "captures"
BYTES_PER_S = 19200 / 11
ADAPTER_PERIOD_S = 0.016  # an FTDI adapter hands over what it has this often
LIVE_S = 180
CUES = 200


def full_load():
    real = CAPTURES / "aarhus-1-reencoded.raw"
    return real.read_bytes() if real.exists() else simulate("haemorrhage", seed=1).capture


def repeated(capture, hours):
    """One long case: the capture over and over, with its clock and counters running on."""
    records = Deframer().feed(capture)
    first_s, last_s = (int.from_bytes(records[at][6:10], "little") for at in (0, -1))
    numbers, frames, shift_s = {}, [], 0
    while True:
        for original in records:
            record = bytearray(original)
            time_s = int.from_bytes(record[6:10], "little") + shift_s
            if time_s - first_s > hours * 3600:
                return b"".join(frames)
            numbers[record[14]] = record[2] = (numbers.get(record[14], -1) + 1) % 256
            record[6:10] = time_s.to_bytes(4, "little")
            frames.append(frame(bytes(record)))
        shift_s += last_s - first_s


def command_cost(*words, cwd=None):
    """CPU seconds of a whole process, start-up included. It runs the package that is in `cwd`."""
    process = subprocess.Popen([*EDGEMON, *map(str, words)], stdout=subprocess.DEVNULL, cwd=cwd)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime


def replay_speed(folder):
    for hours in (1, 5, 24):
        (folder / "long.raw").write_bytes(repeated(full_load(), hours))
        spent_s = command_cost("replay", folder / "long.raw")
        yield (f"Replay of {hours} h", f"{hours * 3600 / spent_s:.0f} times real time")


def beside_release(folder):
    """In turns, so that whatever else the machine does falls on both."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    (folder / "long.raw").write_bytes(repeated(full_load(), 1))
    places = {"this checkout": CHECKOUT, RELEASE: folder}
    rounds = [
        [command_cost("replay", folder / "long.raw", cwd=place) for place in places.values()]
        for _ in range(21)
    ]
    for name, spent_s in zip(places, zip(*rounds, strict=True), strict=True):
        yield f"Replay of 1 h by {name}", f"{3600 / statistics.median(spent_s):.0f} times real time"


def bare_loop(data):
    """The floor: only split at flags, unescape and check sums."""
    good = 0
    for piece in data.split(b"\x7e"):
        if piece:
            body = piece.replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d")
            good += sum(body[:-1]) & 0xFF == body[-1]
    return good


def decode_speed(folder):
    path = CAPTURES / "pycollect-db00.raw"
    if not path.exists():
        yield "Decoding", "not run: no EDGEMON_DATA"
        return
    loops_s, commands_s, starts_s = [], [], []
    for _ in range(21):
        began = time.process_time()
        bare_loop(path.read_bytes())
        loops_s.append(time.process_time() - began)
        commands_s.append(command_cost("decode", path, "--waves", folder / "waves"))
        starts_s.append(command_cost("decode", "--help"))
    loop_s, command_s, start_s = map(statistics.median, (loops_s, commands_s, starts_s))
    yield "The bare loop", f"{1000 * loop_s:.0f} ms"
    for label, spent_s in (("with", command_s), ("without", command_s - start_s)):
        measured = f"{1000 * spent_s:.0f} ms, {spent_s / loop_s:.1f} times the loop"
        yield f"Decoding to CSV with waves, {label} start-up", measured


def live(folder):
    """In real time, a few bytes at a time as an adapter delivers them, with every output on."""
    seconds = seconds_of(full_load())[300 : 300 + 30 + LIVE_S]
    step = round(BYTES_PER_S * ADAPTER_PERIOD_S)
    with LoopbackBroker(folder) as broker, Cable(Bench(), folder) as cable:
        began_s = time.monotonic()
        with RunningDaemon(Bench(), folder, cable.daemon_port, broker.port) as daemon:
            yield "Ready", f"{time.monotonic() - began_s:.2f} s"
            cable.wait_for_request()
            began_s = time.monotonic()
            for index, (_, data) in enumerate(seconds):
                if index == 30:
                    before = (
                        time.monotonic(),
                        cpu_s(daemon.process),
                        proc_number(daemon.process, "io", "write_bytes"),
                    )
                time.sleep(max(began_s + index - time.monotonic(), 0))
                for at in range(0, len(data), step):
                    cable.write(data[at : at + step])
                    time.sleep(ADAPTER_PERIOD_S)
            elapsed_s = time.monotonic() - before[0]
            yield (
                "Live CPU",
                f"{100 * (cpu_s(daemon.process) - before[1]) / elapsed_s:.2f} % of a core",
            )
            written = proc_number(daemon.process, "io", "write_bytes") - before[2]
            yield ("Written to the disk", f"{written / 1e6 * 3600 / elapsed_s:.1f} MB an hour")


def memory(folder):
    resident_mb = {}

    def look(t):
        if t >= 3600 and t // 3600 not in resident_mb:
            resident_mb[t // 3600] = proc_number(daemon.process, "status", "VmRSS") / 1000

    seconds = seconds_of(repeated(full_load(), 24))
    monitor = {"clock": "records"}
    with (
        LoopbackBroker(folder) as broker,
        Cable(Bench(), folder) as cable,
        RunningDaemon(Bench(), folder, cable.daemon_port, broker.port, monitor=monitor) as daemon,
    ):
        play(cable, seconds, speed=600, after_second=look)
        peak_mb = proc_number(daemon.process, "status", "VmHWM") / 1000
    measured = ", ".join(f"{resident_mb[hour]:.1f}" for hour in (1, 6, 12, 18, 24))
    yield "Resident after 1, 6, 12, 18 and 24 h", f"{measured} MB"
    yield "Resident at the peak", f"{peak_mb:.0f} MB"


# Rhythms are shortened so that many cues can be timed. Nothing before a cue's first edge changes.
QUICK_CUES = """
from edgemon.alerts import patterns
from edgemon.outputs.belt import player
patterns.RHYTHMS.update({name: patterns.Rhythm("", (10,)) for name in patterns.RHYTHMS})
player.REST_S = 0.001
"""
STALLED_DISK = """
import os, signal, time
def stall(*_):
    os.fsync = os.fdatasync = os.pwrite = lambda *_: time.sleep(9999)
signal.signal(signal.SIGUSR1, stall)
"""


def delay(folder):
    """From a numerics frame's last byte to the pin, for a new critical event each time.

    Each deciding frame follows a second of waves, and brings on that second's tick.
    """
    waves = [r for r in Deframer().feed(repeated(full_load(), 6)) if r[14] == 1]
    for stalled in (False, True):
        place = folder / f"stalled-{stalled}"
        place.mkdir()
        delays_ms = sorted(time_cues(place, waves, stalled))
        label = "Frame to pin, broker and disk stalled" if stalled else "Frame to pin"
        p99_ms = delays_ms[round(0.99 * len(delays_ms)) - 1]
        measured = f"median {statistics.median(delays_ms):.1f}, 99th percentile {p99_ms:.1f} ms"
        yield f"{label} ({len(delays_ms)} cues)", measured


def rise_after(daemon, start_s):
    rises_s = (edge.monotonic_s for edge in daemon.edges() if edge.level and edge.site == 3)
    return next((at_s for at_s in rises_s if at_s > start_s), None)


def time_cues(folder, waves, stalled):
    start_s = int.from_bytes(waves[0][6:10], "little")
    seconds = {second.t: second.data for second in seconds_of(b"".join(map(frame, waves)))}
    spo2_by_record = [98] * 12 + [91, 83, 76, 76, 76, 90]
    options = {"monitor": {"clock": "records"}, "command": patched(QUICK_CUES + STALLED_DISK)}
    numerics = {
        t: numerics_frame(ecg(55) | oximeter(spo2_by_record[t // 5 % 18], 55), time_s=start_s + t)
        for t in range(0, 90 * CUES, 5)
    }
    sent = [numerics.get(t, b"") + seconds.get(t, b"") for t in range(90 * CUES)]
    (folder / "sent.raw").write_bytes(b"".join(sent))
    deciding = {
        m["t"]
        for m in replayed(folder / "sent.raw")
        if m["type"] == "cue" and m["code"] == "spo2_low" and not m["repeat"]
    }
    with (
        LoopbackBroker(folder) as broker,
        Cable(Bench(), folder) as cable,
        RunningDaemon(Bench(), folder, cable.daemon_port, broker.port, **options) as daemon,
    ):
        cable.wait_for_request()
        if stalled:
            time.sleep(1)
            broker.process.send_signal(signal.SIGSTOP)
            daemon.process.send_signal(signal.SIGUSR1)
        for t, data in enumerate(sent):
            if t in deciding:
                time.sleep(0.25)  # as on a real line, the daemon is idle when the frame ends
                cable.write(numerics[t][:-1])
                time.sleep(0.02)
                last_byte_s = time.monotonic()
                cable.write(numerics[t][-1:])
                time.sleep(0.1)
                yield 1000 * (wait_for(partial(rise_after, daemon, last_byte_s)) - last_byte_s)
                data = data[len(numerics[t]) :]
            cable.write(data)


PARTS = {
    part.__name__: part
    for part in (replay_speed, beside_release, decode_speed, live, delay, memory, belt)
}


def main(names):
    models = re.findall(r"(?m)^(?:model name|Model)\s*: (.*)", Path("/proc/cpuinfo").read_text())
    machine = [*models[-1:], platform.machine(), f"{os.cpu_count()} cores"]
    print(*machine, f"Python {platform.python_version()}", sep=", ")
    rows = []
    for name in names or PARTS:
        print(f"Measuring {name} ...", file=sys.stderr)
        # Not /tmp, which may be in memory and then counts no writes.
        Path("build").mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir="build") as folder:
            rows += PARTS[name](Path(folder).resolve())
    print(table(("Measure", "Result"), rows))


if __name__ == "__main__":
    main(sys.argv[1:])
