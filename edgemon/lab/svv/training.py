"""From a folder of recordings to a sealed model, and its report on patients that it never saw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Literal

import numpy as np

from edgemon import __version__
from edgemon.config import parse_config
from edgemon.errors import UserError
from edgemon.lab.index import recordings_in
from edgemon.lab.parallel import map_cases
from edgemon.lab.progress import progress_bar
from edgemon.lab.svv import agreement as statistics
from edgemon.lab.svv import readings
from edgemon.lab.svv.examples import Batch, batches, formula_svv
from edgemon.lab.svv.stretches import Labels, Stretch, clean_stretches, split_patients
from edgemon.models.svv import has_learned, open_model, sealed
from edgemon.patient.svv.beats import RATE_HZ
from edgemon.patient.svv.network import CHANNELS, INPUT_SAMPLES, network_input
from edgemon.recordings.reader import load_recording
from edgemon.sources.source import ReadOptions

MODEL_NAME, FLOAT_MODEL_NAME = "svv.tflite", "svv-float.tflite"

_BATCH_SIZE = 32
_CALIBRATION_BATCHES = 16
_CHANNEL_SETS = (("wave",), ("spectrum",), ("slope",), ("wave", "slope"), CHANNELS)
_NOTHING_TO_LEARN = {
    "device": "fewer than two patients in {} have clean arterial pressure with a device's SVV; add "
    "recordings, name the tracks with --column, or use --labels formula",
    "formula": "fewer than two patients in {} have clean arterial pressure with regular breaths in "
    "a CO2 or airway wave, and no device's SVV; add recordings, or use --labels device",
}


@dataclass(frozen=True)
class Plan:
    labels: Labels
    network: Literal["small", "full"]
    steps: int
    seed: int
    options: ReadOptions


@dataclass(frozen=True)
class Cohort:
    training: list[Stretch]
    unseen: dict[Path, list[Stretch]]
    training_patients: int
    unseen_patients: int


def gather(folder: Path, plan: Plan, jobs: int | None) -> Cohort:
    patients = recordings_in(folder, plan.options)
    paths = list(patients)
    found = map_cases(partial(_read_stretches, plan), paths, "Reading", jobs)
    usable = {path: stretches for path, stretches in zip(paths, found, strict=True) if stretches}
    everyone = {patients[path] for path in usable}
    if len(everyone) < 2:
        raise UserError(_NOTHING_TO_LEARN[plan.labels].format(folder))
    unseen = split_patients(everyone)
    return Cohort(
        [one for path in usable if patients[path] not in unseen for one in usable[path]],
        {path: usable[path] for path in usable if patients[path] in unseen},
        len(everyone) - len(unseen),
        len(unseen),
    )


def train(cohort: Cohort, plan: Plan, out: Path) -> None:
    """Writes the int8 model, and the float one by which the cost of quantising is measured."""
    from edgemon.lab.svv import cnn

    supply = batches(cohort.training, _BATCH_SIZE, np.random.default_rng(plan.seed))
    with progress_bar("Training") as progress:
        model = cnn.fit(plan.network, supply, plan.steps, plan.seed, progress)
    calibration = np.concatenate([inputs for inputs, _ in islice(supply, _CALIBRATION_BATCHES)])
    origin = {
        "edgemon": __version__,
        "labels": plan.labels,
        "network": plan.network,
        "parameters": model.count_params(),
        "steps": plan.steps,
        "seed": plan.seed,
        "patients": cohort.training_patients,
        "stretches": len(cohort.training),
    }
    (out / FLOAT_MODEL_NAME).write_bytes(sealed(cnn.convert(model, None), origin))
    (out / MODEL_NAME).write_bytes(sealed(cnn.convert(model, calibration), origin))


def report(cohort: Cohort, plan: Plan, out: Path) -> str:
    """Replays the unseen patients with the new model. Writes the plots, and gives the text."""
    int8: list[readings.Reading] = []
    floating: list[readings.Reading] = []
    with progress_bar("Testing") as progress:
        for done, (path, stretches) in enumerate(cohort.unseen.items(), start=1):
            recording = load_recording(path, plan.options)
            if plan.labels == "device":
                references = readings.device_references(recording)
            else:
                references = list(_formula_references(stretches))
            for name, kept in ((MODEL_NAME, int8), (FLOAT_MODEL_NAME, floating)):
                config = parse_config({"svv": {"model": str(out / name), "method": "cnn"}})
                messages = readings.messages_from(recording.source(), config)
                kept += readings.readings_at(path.name, references, messages)
            progress(done / len(cohort.unseen))
    rows = {
        "Network, int8, when valid": readings.agreement(int8, "svv"),
        "Network, int8": (quantised := readings.agreement(int8, "svv_cnn")),
        "Network, float": (exact := readings.agreement(floating, "svv_cnn")),
        "Beat formula": (formula := readings.agreement(int8, "svv_beats")),
        "Mean of the two": readings.mean_of_both(int8),
    }
    reference = f"the {plan.labels}"
    statistics.plot_bland_altman(quantised, reference, out / "bland-altman.png")
    statistics.plot_four_quadrant(quantised, reference, out / "four-quadrant.png")
    cost = statistics.number(quantised.mae - exact.mae, "+.2f") or "an unknown amount"
    lines = [
        f"# SVV network against {reference}",
        f"The {plan.network} network, {plan.steps} steps, seed {plan.seed}. Trained on "
        f"{len(cohort.training)} half-minutes from {cohort.training_patients} patients, and "
        f"tested on {cohort.unseen_patients} others.",
        statistics.agreement_table(rows),
        f"The int8 model is {(out / MODEL_NAME).stat().st_size / 1000:.0f} kB. Quantising changes "
        f"its MAE by {cost}.",
    ]
    if not has_learned(open_model(out / MODEL_NAME)):
        lines.append("It cannot tell a high SVV from a low one, so the daemon will refuse it.")
    if plan.labels == "device" and not quantised.mae < formula.mae:
        lines.append("This network is no better than the beat formula. Add patients or steps.")
    return "\n\n".join(lines) + "\n"


def compare_channels(cohort: Cohort, plan: Plan) -> str:
    """The same training on each set of inputs, scored in float on single unseen windows."""
    from edgemon.lab.svv import cnn

    windows = [
        (path.name, stretch, channels, label)
        for path, stretches in cohort.unseen.items()
        for stretch in stretches
        if (channels := network_input(stretch.wave[-INPUT_SAMPLES:])) is not None
        and (label := _closing_label(stretch)) is not None
    ]
    inputs = np.stack([channels for _, _, channels, _ in windows])
    rows = {}
    for chosen in _CHANNEL_SETS:
        mask = np.array([name in chosen for name in CHANNELS], dtype=np.float32)
        supply = batches(cohort.training, _BATCH_SIZE, np.random.default_rng(plan.seed))
        masked: Iterator[Batch] = ((given * mask, labels) for given, labels in supply)
        with progress_bar(title := ", ".join(chosen)) as progress:
            model = cnn.fit(plan.network, masked, plan.steps, plan.seed, progress)
        estimates = model.predict(inputs * mask, verbose=0)[:, 0].tolist()
        rows[title] = statistics.Agreement(
            [
                statistics.Pair(case, stretch.start_s, label, estimate)
                for (case, stretch, _, label), estimate in zip(windows, estimates, strict=True)
            ]
        )
    heading = f"# Input channels against the {plan.labels}, {plan.steps} steps each"
    return f"{heading}\n\n{statistics.agreement_table(rows, 'Channels')}\n"


def _read_stretches(plan: Plan, path: Path) -> list[Stretch]:
    return list(clean_stretches(load_recording(path, plan.options), plan.labels))


def _closing_label(stretch: Stretch) -> float | None:
    if stretch.device_svv is not None:
        return float(stretch.device_svv[-1])
    return formula_svv(stretch, len(stretch.wave) - INPUT_SAMPLES, len(stretch.wave))


def _formula_references(stretches: Sequence[Stretch]) -> Iterator[tuple[float, float]]:
    for stretch in stretches:
        if (svv := formula_svv(stretch, 0, len(stretch.wave))) is not None:
            yield stretch.start_s + len(stretch.wave) / RATE_HZ + 1, svv
