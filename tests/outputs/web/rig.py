"""The real page, store and alert policy on a loop of their own, fed a scripted case."""

import asyncio
import http.client
import json
import math
import threading
from dataclasses import asdict
from datetime import UTC, datetime
from urllib.parse import urlsplit

from edgemon.config import parse_config
from edgemon.config.patient import PatientSettings
from edgemon.messages import Event
from edgemon.outputs import Hooks
from edgemon.outputs.web import WebOutput
from edgemon.store import CaseStore
from edgemon.store.stored_case import is_case, read_summary
from tests.alerts_support import ScriptedPolicy

SCREEN, PHONE = (800, 480), (390, 664)
TOKEN = "correct-horse-battery-staple"
USUAL = {
    "hr": 68.0,
    "hr_source": "ecg",
    "spo2": 98.0,
    "etco2": 36.0,
    "rr": 12.0,
    "mv": 6.2,
    "nibp_sys": None,
    "nibp_dia": None,
    "nibp_mean": None,
    "nibp_t": None,
    "abp_sys": 118.0,
    "abp_dia": 64.0,
    "abp_mean": 82.0,
}
HR_UP = "Heart rate up from 68 to 94 in 40 s (from the pulse oximeter; cautery on the ECG)"


class LoopThread:
    def __init__(self):
        self.loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self._thread.start()

    def wait(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(60)

    def call(self, function, *arguments):
        async def on_the_loop():
            return function(*arguments)

        return self.wait(on_the_loop())

    def close(self):
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()


class Bedside(LoopThread):
    """`t` moves only when a test moves it. `health` is sent all the while, as the daemon's is."""

    def __init__(self, folder, run="run-1", **tables):
        super().__init__()
        web = {"port": 0} | tables.pop("web", {})
        self.config = parse_config({"store": {"directory": str(folder)}, "web": web, **tables})
        self.folder, self.run, self.t = folder, run, 0.0
        self.commands, self.faults = [], []
        self.health = {"link": "up", "in_case": False, "belt": "up", "broker": "up", "store": "up"}
        self.beating = True
        self.settings, self.requests, self.phase = PatientSettings(), [], "maintenance"
        self.policy = ScriptedPolicy(self.config.alerts)
        self.wait(self._start())
        self.address = self.web.address

    async def _start(self):
        hooks = Hooks(self._command, lambda *fault: self.faults.append(fault), self.set_patient)
        self.store = CaseStore(self.config, hooks, self.run)
        self.web = WebOutput(self.config, hooks, self.store.add_rating)
        await self.store.start()
        self.store.begin({"t": 0.0})
        await self.web.start()
        self._heart = asyncio.create_task(self._beat())

    async def _beat(self):
        while True:
            if self.beating:
                paused = {"paused_until_t": self.policy.paused_until_t(self.t)}
                self._send({"type": "health", **self.health, **paused})
            await asyncio.sleep(0.2)

    def _command(self, action):
        self.commands.append(action)
        self._send(*self.policy.command(action, self.t))

    def set_patient(self, request):
        """On the loop."""
        self.settings = self.settings.changed(request, self.config, self.policy.chart)
        self.requests.append(request)
        self._send(self._patient())

    def _patient(self):
        settings, config = self.settings, self.settings.over(self.config)
        return {
            "type": "patient",
            "profile": config.profile,
            "phase": settings.phase or self.phase,
            "phase_source": "set" if settings.phase else "inferred",
            "suggested_profile": None,
            "limits_set": list(settings.limits),
            **asdict(config.limits),
        }

    def sensors(self, **troubles):
        """Each is (quality, reason). The rest are good."""
        message = {"type": "sensors"}
        for name in ("ecg", "oximeter", "line", "cuff", "airway"):
            quality, reason = troubles.get(name, ("good", ""))
            message |= {name: quality, f"{name}_reason": reason, f"{name}_since_t": self.t}
        self.send(message)

    def tick(self):
        self.call(lambda: self._send(*self.policy.tick(self.t)))

    def _send(self, *messages):
        utc = datetime.now(UTC).isoformat()
        for message in messages:
            whole = {"t": self.t, **message, "run": self.run, "utc": utc}
            self.store.send(whole)
            self.web.send(whole)

    def send(self, *messages):
        self.call(self._send, *messages)

    def case(self, phase="start"):
        self.health["in_case"] = phase == "start"
        self.send({"type": "case", "phase": phase}, *[self._patient()] * (phase == "start"))

    def record(self, count=1, cautery=False, svv=9.0, **values):
        """That many numerics records, five seconds apart."""

        def one():
            self.t += 5
            reasons = svv if isinstance(svv, list) else []
            valid = {"svv": None if reasons else svv, "valid": not reasons, "reasons": reasons}
            self._send(
                {"type": "vitals", **USUAL, **values},
                {"type": "ecg_quality", "cautery": cautery},
                {"type": "svv", **valid},
            )

        for _ in range(count):
            self.call(one)

    def event(self, kind, code, text, signal=None, direction=None, **more):
        """Returns its id."""

        def announce():
            event = Event(kind, code, text, max(0, self.t - 30), signal, direction, **more)
            messages = self.policy.announce(event, self.t)
            self._send(*messages)
            return messages[0]["id"]

        return self.call(announce)

    def hr_up(self):
        return self.event("change", "hr_up", HR_UP, "hr", "up")

    def stop(self):
        if not self.loop.is_closed():
            self.wait(self._stop())
            self.close()

    async def _stop(self):
        self._heart.cancel()
        await self.web.stop()
        await self.store.stop()


def connect(address):
    """Always to loopback, whatever the server listens on."""
    return http.client.HTTPConnection("127.0.0.1", urlsplit(address).port, timeout=30)


def ask(address, path="/", body=None, headers=None, method=None):
    """The response, with its body in `text`. A body that is not bytes is sent as JSON."""
    headers = dict(headers or {})
    if body is not None and not isinstance(body, bytes):
        body = json.dumps(body).encode()
        headers.setdefault("Content-Type", "application/json")
    connection = connect(address)
    connection.request(method or ("GET" if body is None else "POST"), path, body, headers)
    response = connection.getresponse()
    streaming = response.headers.get("Content-Type") == "application/x-ndjson"
    response.text = "" if streaming else response.read().decode()
    response.close()
    return response


def open_stream(address):
    connection = connect(address)
    connection.request("GET", "/api/stream")
    return connection.getresponse()


def read_until(stream, last=lambda record: record["type"] == "live"):
    records = [json.loads(stream.readline())]
    while not last(records[-1]):
        records.append(json.loads(stream.readline()))
    return records


def story(address):
    with open_stream(address) as stream:
        return read_until(stream)


def series(records, name):
    """(t, value) pairs."""
    own = [r for r in records if r["type"] == "points" and r["name"] == name]
    return [pair for r in own for pair in zip(r["times"], r["values"], strict=True)]


def stored_ratings(bedside):
    """Stops the rig, and reads them back from the disk."""
    bedside.stop()
    (path,) = filter(_is_case, bedside.folder.rglob("*"))
    ratings = read_summary(path).ratings.values()
    return {(r.event_id, r.rating_class, r.usefulness, r.note, r.signal) for r in ratings}


def _is_case(path):
    return path.is_file() and is_case(path.read_bytes())


def long_case(hours):
    """The messages of a busy case: every signal, cautery each minute, an event each five."""
    for step in range(int(hours * 720)):
        t = 5.0 * step
        sway = round(5 * math.sin(step / 7))
        values = {k: v + sway for k, v in USUAL.items() if isinstance(v, float)}
        cuff = {"nibp_sys": 120, "nibp_dia": 70, "nibp_mean": 87, "nibp_t": t // 180 * 180}
        source = "pulse" if step % 12 == 0 else "ecg"
        yield {"type": "vitals", "t": t, **values, **cuff, "hr_source": source}
        yield {"type": "ecg_quality", "t": t, "cautery": source == "pulse"}
        for offset in (1, 3):
            yield {"type": "svv", "t": t + offset, "svv": 10.0 + sway, "valid": True, "reasons": []}
        if step % 60 == 0:
            event, *_ = ScriptedPolicy(_ALERTS).announce(Event("change", "hr_up", HR_UP, t), t + 3)
            yield event | {"id": step + 1, "episode": step + 1}


_ALERTS = parse_config().alerts
