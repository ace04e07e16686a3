"""What a stage of the pipeline is, and what it may know."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from edgemon.analysis.wave_buffer import WaveBuffer
from edgemon.messages import Event, Message
from edgemon.observations import Flag, Wave
from edgemon.signals import WAVES

Findings: TypeAlias = Sequence[Event | Message]
HrSource: TypeAlias = Literal["ecg", "pulse", "arterial"]


@dataclass(slots=True)
class Bedside:
    """What is known about the present patient. Each stage sees what earlier ones wrote."""

    # How old a record may be before its values expire. Records come every 1 to 5 s from a monitor,
    # and sometimes less often from a file.
    stale_after_s: float = 12.0

    # The latest record as the monitor sent it; empty once it has expired.
    values: Mapping[str, float] = field(default_factory=dict)
    flags: frozenset[Flag] = frozenset()
    values_t: float = float("-inf")
    waves: dict[str, WaveBuffer] = field(
        default_factory=lambda: {name: WaveBuffer(wave.rate_hz) for name, wave in WAVES.items()}
    )

    # A fresh copy of `values` for each record. The gate replaces or removes `hr`, and the artefact
    # checks remove what they doubt. Every later stage reads this.
    trusted: dict[str, float] = field(default_factory=dict)

    # Written by the gate. `hr` is the published heart rate, and `hr_note` explains an unusual
    # source in an event's text: "from the pulse oximeter; cautery on the ECG".
    hr: float | None = None
    hr_source: HrSource | None = None
    hr_note: str = ""
    last_cautery_t: float = float("-inf")
    pulseless: bool = False

    # Written by the artefact checks: the pulse faded as the cuff filled, or SpO2 fell too fast.
    spo2_disproved: bool = False


class Stage:
    """One step of the pipeline, made afresh for each patient. It overrides the hooks it needs."""

    # For the technical event that says it failed: "The heart-rate gate failed".
    title = "A stage"
    # The waves for which `on_wave` is called.
    wave_names: tuple[str, ...] = ()

    def on_numerics(self, bedside: Bedside, t: float) -> Findings:
        """A record has arrived, and is in `bedside`."""
        return ()

    def on_wave(self, bedside: Bedside, wave: Wave) -> Findings:
        """A block has arrived, and is already in its buffer. Blocks are of any length."""
        return ()

    def on_tick(self, bedside: Bedside, t: float) -> Findings:
        """Called at each whole second, with data or without."""
        return ()
