"""A network that can fail, and a publisher on a loop of its own."""

import asyncio
import select
import socket
import threading
from itertools import count

from edgemon.config import parse_config
from edgemon.outputs import Hooks
from edgemon.outputs.mqtt import MqttOutput
from edgemon.outputs.threads import until


async def eventually(condition):
    assert await until(condition, 30), "waited in vain"


class Network:
    """Carries connections to a broker on loopback, whose other clients never notice a failure.

    "cut" hangs up on everyone. "stalled" swallows everything. "narrow" swallows long packets.
    """

    def __init__(self, broker_port, state="up"):
        self.state = state
        self._broker_port = broker_port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._thread = threading.Thread(target=self._carry, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *error):
        self.state = "closed"
        self._thread.join()
        self._listener.close()

    def _carry(self):
        peers = {}

        def hang_up(end):
            if other := peers.pop(end, None):
                del peers[other]
                end.close()
                other.close()

        while self.state != "closed":
            for end in select.select([self._listener, *peers], [], [], 0.01)[0]:
                if end is self._listener:
                    near = end.accept()[0]
                    far = socket.create_connection(("127.0.0.1", self._broker_port))
                    peers |= {near: far, far: near}
                elif end in peers and self.state != "cut":
                    try:
                        if not (data := end.recv(65536)):
                            hang_up(end)
                        elif self.state == "up" or (self.state == "narrow" and len(data) < 300):
                            peers[end].sendall(data)
                    except OSError:
                        hang_up(end)
            for end in list(peers) if self.state in ("cut", "closed") else ():
                hang_up(end)
        for end in list(peers):
            hang_up(end)


class Publisher:
    """An `MqttOutput` for `with`. Its loop runs on a thread, so that a test can simply wait."""

    def __init__(self, folder, port, run="run1", **mqtt):
        self.faults = []
        config = parse_config(
            {
                "room": "or-3",
                "store": {"directory": str(folder)},
                "mqtt": {"host": "127.0.0.1", "port": port} | mqtt,
            }
        )
        self.output = MqttOutput(config, Hooks(None, lambda *f: self.faults.append(f)), run)
        self._run, self._ids = run, count(1)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        self._await(self.output.start())
        return self

    def __exit__(self, *error):
        self._await(self.output.stop())
        self.output._outbox._thread.join(30)  # `stop` gives up on a machine that is very busy
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def send(self, type, **fields):
        self._call(self.output.send, {"type": type, "t": 1.0, "run": self._run} | fields)

    def events(self, number, signal="spo2"):
        for _ in range(number):
            self.send("event", id=next(self._ids), signal=signal)

    def health(self):
        return self._call(self.output.health)

    def states(self, code):
        return [active for each, active, _ in self.faults if each == code]

    def _call(self, function, *arguments):
        async def call():
            return function(*arguments)

        return self._await(call())

    def _await(self, job):
        return asyncio.run_coroutine_threadsafe(job, self._loop).result(30)
