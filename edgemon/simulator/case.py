"""One simulated case: the truth, what the monitor showed, and the bytes that it sent."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from edgemon.errors import UserError
from edgemon.recordings.capture_source import open_bytes
from edgemon.recordings.recording import Recording, collect
from edgemon.simulator import events
from edgemon.simulator.artefacts import Period, plan
from edgemon.simulator.course import Course
from edgemon.simulator.display import show
from edgemon.simulator.physiology import Truth, live
from edgemon.simulator.population import Person, draw
from edgemon.simulator.rhythm import Rhythm, make_rhythm
from edgemon.simulator.scenario import Artefact, Scenario, load_scenario
from edgemon.simulator.series import stream
from edgemon.simulator.virtual_monitor import MonitorSettings, Screen, record_capture
from edgemon.simulator.waves import make_waves
from edgemon.sources.source import Progress, Source, no_progress


@dataclass(frozen=True)
class SimulatedCase:
    """Every time is in seconds from the first record, as in a replay of the capture."""

    name: str
    scenario: Scenario
    person: Person
    truth: Truth  # noise-free, indexed by the second
    rhythm: Rhythm
    events: tuple[events.TrueEvent, ...]
    artefacts: tuple[Period, ...]
    screen: Screen
    interval_s: int

    @property
    def duration_s(self) -> int:
        return self.scenario.duration_s

    @cached_property
    def capture(self) -> bytes:
        """As a bare serial capture."""
        return record_capture(self.screen, self.interval_s)

    def source(self) -> Source:
        """The capture, through the decoder that the daemon uses."""
        source = open_bytes(self.name, self.capture)
        return replace(source, interval_s=self.interval_s, start_epoch_s=MonitorSettings().clock_s)

    def recording(self) -> Recording:
        return collect(self.source())

    def really_moved(self, signal: str, direction: str, t: float) -> bool:
        """Whether a cue at `t` is true.

        It is if the noise-free signal made half of a clear change that way in the last ten minutes.
        """
        return events.really_moved(self.truth, signal, direction, t)


def simulate(
    scenario: Scenario | str | Path,
    seed: int = 0,
    *,
    waves: bool = True,
    artefacts: Iterable[str | Artefact] | str = (),
    interval_s: int = 5,
    progress: Progress = no_progress,
) -> SimulatedCase:
    """The same arguments give the same case. Waves and artefacts change nothing in the patient.

    `artefacts` are laid over the scenario's own: an `Artefact`, the name of a kind to scatter at
    random, or "untidy" for an operation's usual mix.
    """
    if seed < 0:
        raise UserError(f"the seed is {seed}; it must be 0 or more")
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    periods = plan(scenario, [artefacts] if isinstance(artefacts, str) else artefacts, seed)
    person = draw(scenario, stream(seed, "patient"))
    truth = live(Course(scenario), person, stream(seed, "unrest"))
    rhythm = make_rhythm(truth, periods, scenario.patient.noise, seed)
    screen = show(scenario, truth, rhythm, periods, seed)
    if waves:
        screen = replace(screen, waves=make_waves(scenario, truth, rhythm, periods, seed, progress))
    return SimulatedCase(
        name=f"{scenario.name}-{seed}",
        scenario=scenario,
        person=person,
        truth=truth,
        rhythm=rhythm,
        events=tuple(events.measure(event, truth) for event in scenario.events),
        artefacts=tuple(periods),
        screen=screen,
        interval_s=interval_s,
    )
