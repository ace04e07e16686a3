"""The one table of modules that have moved. Each is still importable by its old name."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

# By old name, within `edgemon`. A package takes its modules along, unless they have a row.
MOVED = {
    "analysis": "patient",
    "analysis.blood_loss": "patient.blood_loss",
    "analysis.sprt": "patient.sprt",
    "analysis.svv": "patient.svv",
    "cli.belt": "cli.live.belt",
    "cli.blood_loss_options": "cli.options.blood_loss",
    "cli.board": "cli.live.board",
    "cli.broker": "cli.options.broker",
    "cli.case_options": "cli.options.case",
    "cli.cases": "cli.files.cases",
    "cli.compare": "cli.research.compare",
    "cli.decode": "cli.files.decode",
    "cli.demo": "cli.live.demo",
    "cli.doctor": "cli.live.doctor",
    "cli.evaluate_arrest": "cli.evaluate.arrest",
    "cli.evaluate_blood_loss": "cli.evaluate.blood_loss",
    "cli.evaluate_cautery": "cli.evaluate.cautery",
    "cli.evaluate_heart_rate": "cli.evaluate.heart_rate",
    "cli.evaluate_simulator": "cli.evaluate.simulator",
    "cli.evaluate_svv": "cli.evaluate.svv",
    "cli.evaluate_trends": "cli.evaluate.trends",
    "cli.export": "cli.files.export",
    "cli.fit": "cli.research.fit",
    "cli.gate_options": "cli.options.gate",
    "cli.inputs": "cli.options.inputs",
    "cli.replay": "cli.files.replay",
    "cli.report": "cli.files.report",
    "cli.run": "cli.live.run",
    "cli.simulate": "cli.research.simulate",
    "cli.store_options": "cli.options.store",
    "cli.study": "cli.files.study",
    "cli.train_blood_loss": "cli.train.blood_loss",
    "cli.train_svv": "cli.train.svv",
    "cli.tune": "cli.research.tune",
    "cli.watch": "cli.live.watch",
    "lab.belt_lesson": "apps.belt_lesson",
    "lab.broker": "apps.broker",
    "lab.case": "recordings.case",
    "lab.decode": "recordings.decode",
    "lab.doctor": "apps.doctor",
    "lab.export": "recordings.export",
    "lab.replay": "recordings.replay",
    "lab.report": "recordings.report",
    "lab.simulator": "simulator",
    "lab.simulator.fit": "lab.calibration.fit",
    "lab.simulator.fit_cases": "lab.calibration.fit_cases",
    "lab.simulator.realism": "lab.calibration.realism",
    "lab.simulator.realism_plots": "lab.calibration.realism_plots",
    "lab.study": "recordings.study",
    "lab.tables": "recordings.tables",
    "lab.terminal": "apps.terminal",
    "lab.timeline": "recordings.timeline",
    "lab.virtual_monitor": "simulator.virtual_monitor",
    "lab.watch": "apps.watch",
    "lab.writing": "recordings.writing",
    "outputs.belt.belt_end": "apps.wearable.belt_end",
    "outputs.belt.wearable": "apps.wearable.program",
    "outputs.store": "store",
    "outputs.web.board": "apps.board.program",
    "outputs.web.rooms": "apps.board.rooms",
    "sources.capture": "recordings.capture",
    "sources.capture_source": "recordings.capture_source",
    "sources.case_index": "store.case_index",
    "sources.case_summary": "store.case_summary",
    "sources.channels": "recordings.channels",
    "sources.edf": "recordings.edf",
    "sources.journal": "store.journal",
    "sources.names": "recordings.names",
    "sources.npz": "recordings.npz",
    "sources.ratings": "ratings",
    "sources.reader": "recordings.reader",
    "sources.recording": "recordings.recording",
    "sources.resample": "recordings.resample",
    "sources.stored_case": "store.stored_case",
    "sources.table": "recordings.table",
    "sources.text": "recordings.text",
    "sources.units": "recordings.units",
    "sources.vital": "recordings.vital",
}


def new_name(name: str) -> str | None:
    """Where the module that was once called `name` is now, if it has moved."""
    package, *parts = name.split(".")
    if package != __package__:
        return None
    for length in range(len(parts), 0, -1):
        if now := MOVED.get(".".join(parts[:length])):
            return ".".join([package, now, *parts[length:]])
    return None


class OldNames:
    """An import hook. Both names give one module, so its classes and its state are shared."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        now = new_name(name)
        if now is None or find_spec(now) is None:
            return None
        return ModuleSpec(name, self, origin=now)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(new_name(module.__name__) or "")
