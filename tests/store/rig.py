"""A real store behind the real pipeline, wired as the daemon wires them, on a clock of our own."""

import asyncio
import math

from edgemon.config import parse_config
from edgemon.models import load_models
from edgemon.observations import Silence
from edgemon.outputs import Hooks
from edgemon.pipeline import Pipeline
from edgemon.recordings.reader import open_source
from edgemon.recordings.replay import replay
from edgemon.sources.dri import Translator
from edgemon.store import Arrival, CaseStore
from edgemon.store.case_index import case_files, list_cases
from firmware_io.dri import Decoder
from tests.dri_bytes import ecg, numerics_frame, oximeter


class Theatre:
    def __init__(self, folder, run="run1", max_mb=4000, **tables):
        self.folder = folder
        self.faults, self.messages = [], []
        config = parse_config(tables | {"store": {"directory": str(folder), "max_mb": max_mb}})
        self.store = CaseStore(config, Hooks(None, lambda *f: self.faults.append(f)), run)
        self.pipeline = Pipeline(config, load_models(config), strict=True)
        self.t = 0.0
        self._decoder, self._carryover = Decoder(), None

    def __enter__(self):
        asyncio.run(self.store.start())
        self.wait(0)
        return self

    def __exit__(self, *error):
        asyncio.run(self.store.stop())
        self.store._writer._thread.join()  # `stop` gives up on a machine that is very busy

    def wait(self, seconds):
        self.t = round(self.t + seconds, 3)
        while True:
            if self.pipeline.carryover is not self._carryover:
                self._carryover, self._translator = self.pipeline.carryover, Translator()
                self.store.begin(self._carryover)
            if (tick := math.floor(self.pipeline.t) + 1) > self.t:
                return
            self._feed(Silence(tick))

    def receive(self, data):
        self.store.record(Arrival(self.t, data))
        for record in self._decoder.feed(data):
            for observation in self._translator.translate(record, self.t):
                self._feed(observation)

    def inject(self, kind, *fields):
        self.store.record(entry := kind(self.t, *fields))
        self._feed(entry)

    def patient(self, seconds, hr=70, spo2=98):
        for _ in range(seconds // 5):
            self.wait(5.003)
            self.receive(numerics_frame(ecg(hr) | oximeter(spo2, hr)))

    def eventful_patient(self):
        """A rise in heart rate, and then a desaturation."""
        self.patient(300)
        self.patient(120, hr=105)
        self.patient(60, hr=105, spo2=76)

    def patient_leaves(self):
        self.wait(310)

    def event(self, code):
        return next(m for m in reversed(self.messages) if m.get("code") == code and "kind" in m)

    def files(self):
        return case_files(self.folder / "cases")

    def _feed(self, observation):
        for message in self.pipeline.feed(observation):
            self.messages.append(message)
            self.store.send(message)


def replayed(path):
    return list(replay(open_source(path)))


def listed(place):
    skipped = []
    cases = list(list_cases(place, skipped.append))
    assert skipped == []
    return cases
