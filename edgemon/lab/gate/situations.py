"""Simulated arrests, sensors that come off and false heart rates, each with a known time."""

import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from edgemon.config import Config, parse_config, tuning
from edgemon.lab.parallel import map_cases
from edgemon.messages import Message
from edgemon.observations import Flag, Numerics, Observation, Wave
from edgemon.pipeline import Models
from edgemon.recordings.replay import replay
from edgemon.recordings.tables import table
from edgemon.simulator import Action, Artefact, Monitoring, Patient, Scenario, simulate
from edgemon.simulator.artefacts import CAUTERY_STYLES
from edgemon.sources.source import Progress, Source

ONSET_S = 120.0
CUED_WITHIN_S = 20.0
ANY_TECHNICAL = "technical"
_MINUTES = 4.5
_GATE_KEYS = ("cautery", "gate")
_ECG_VALUES = ("hr", "hr_ecg")
_ECG_FLAGS = frozenset({Flag.ASYSTOLE, Flag.FIBRILLATION, Flag.ECG_NOISE, Flag.ECG_LEAD_OFF})


class Sensors(NamedTuple):
    name: str
    line: bool = True
    waves: bool = True
    ecg: bool = True


FULL = Sensors("line and pleth")
PLETH = Sensors("pleth, no line", line=False)
NUMERICS = Sensors("numerics, no waves", waves=False)
NO_ECG = Sensors("pleth, no ECG", line=False, ecg=False)


class Situation(NamedTuple):
    name: str
    sensors: Sensors
    expected: str | None  # the code, or the kind, that must be cued
    actions: tuple[Action, ...] = ()
    artefacts: tuple[Artefact, ...] = ()


def _arrest(verb: str) -> tuple[Action, ...]:
    return (Action(verb, at_s=ONSET_S),)


_CAUTERY = Artefact("cautery", ONSET_S - 10, 70)
_PROBE_OFF = Artefact("probe_off", ONSET_S, 100)
_LINE_WORK = (
    Artefact("flush", ONSET_S - 30),
    Artefact("sampling", ONSET_S - 10, 40),
    Artefact("zeroing", ONSET_S + 45),
)
_CUFF = Artefact("cuff_on_probe_arm")
_ALL_ALONG = Artefact("cautery", 30, 200)

SITUATIONS = (
    *(
        Situation(verb, sensors, "no_pulse", _arrest(verb))
        for verb in ("fibrillation", "asystole")
        for sensors in (FULL, PLETH, NUMERICS, NO_ECG)
    ),
    *(
        Situation(f"{verb} under cautery", sensors, "no_pulse", _arrest(verb), (_CAUTERY,))
        for verb in ("fibrillation", "asystole")
        for sensors in (FULL, PLETH)
    ),
    *(Situation("probe off", s, "probe_off", (), (_PROBE_OFF,)) for s in (FULL, PLETH, NUMERICS)),
    Situation("probe off under cautery", FULL, "probe_off", (), (_PROBE_OFF, _CAUTERY)),
    Situation(
        "cautery, a minute after the probe came off",
        PLETH,
        "gate_shut",
        artefacts=(Artefact("probe_off", ONSET_S - 60, 200), Artefact("cautery", ONSET_S, 100)),
    ),
    Situation("line left open", FULL, "line_lost", artefacts=(Artefact("zeroing", ONSET_S, 140),)),
    *(
        Situation("everything unhooked", sensors, ANY_TECHNICAL, (), (Artefact("unhook", ONSET_S),))
        for sensors in (FULL, PLETH, NUMERICS)
    ),
    Situation("flush, sample and zeroing under cautery", FULL, None, (), (*_LINE_WORK, _CAUTERY)),
    Situation("cuff on the probe's arm under cautery", PLETH, None, (), (_CUFF, _ALL_ALONG)),
    Situation("ECG leads off", PLETH, None, (), (Artefact("leads_off", ONSET_S, 100),)),
)


def _without_ecg(source: Source) -> Source:
    def play(progress: Progress) -> Iterator[Observation]:
        for seen in source.play(progress):
            if isinstance(seen, Numerics):
                values = {k: v for k, v in seen.values.items() if k not in _ECG_VALUES}
                yield Numerics(seen.t, values, seen.flags - _ECG_FLAGS)
            elif not (isinstance(seen, Wave) and seen.name == "ecg"):
                yield seen

    return replace(source, play=play)


def messages(situation: Situation, seed: int, config: Config) -> list[Message]:
    """Odd seeds send numerics each second and even ones every 5 s. Every third is a child."""
    sensors, child = situation.sensors, seed % 3 == 2
    scenario = Scenario(
        minutes=_MINUTES,
        patient=Patient(age=4 if child else None),
        monitoring=Monitoring(arterial_line=sensors.line),
        actions=situation.actions,
        artefacts=situation.artefacts,
    )
    source = simulate(scenario, seed, waves=sensors.waves, interval_s=1 if seed % 2 else 5).source()
    if child:
        config = parse_config({"profile": "child"} | {k: tuning(config)[k] for k in _GATE_KEYS})
    return list(replay(source if sensors.ecg else _without_ecg(source), config, Models()))


def cues(said: Sequence[Message]) -> list[Message]:
    """The events that were felt, each at its first buzz and with its number of them."""
    buzzes = [m for m in said if m["type"] == "cue"]
    counts = Counter(m["event_id"] for m in buzzes)
    first_t = {m["event_id"]: m["t"] for m in reversed(buzzes)}
    return [
        m | {"t": first_t[m["id"]], "buzzes": counts[m["id"]]}
        for m in said
        if m["type"] == "event" and m["phase"] == "start" and m["id"] in counts
    ]


def _cues_of(case: tuple[Situation, int], config: Config) -> list[Message]:
    return cues(messages(*case, config))


def _run(
    situations: Sequence[Situation], seeds: range, config: Config, jobs: int | None
) -> Iterator[tuple[Situation, list[list[Message]]]]:
    cases = [(situation, seed) for situation in situations for seed in seeds]
    results = map_cases(partial(_cues_of, config=config), cases, "Simulating", jobs)
    for index, situation in enumerate(situations):
        yield situation, results[index * len(seeds) : (index + 1) * len(seeds)]


def delay_cells(delays_s: Sequence[float]) -> list[str | None]:
    if not delays_s:
        return [None, None]
    return [f"{statistics.median(delays_s):.0f} s", f"{max(delays_s):.0f} s"]


def arrest_table(seeds: range, config: Config, jobs: int | None) -> str:
    rows = []
    for situation, cases in _run(SITUATIONS, seeds, config, jobs):
        firsts = (
            next((m for m in c if situation.expected in (m["code"], m["kind"])), None)
            for c in cases
        )
        delays_s = [first["t"] - ONSET_S for first in firsts if first]
        false = sum(m["code"] == "no_pulse" for case in cases for m in case)
        rows.append(
            [
                situation.name,
                situation.sensors.name,
                situation.expected and f"`{situation.expected}`",
                situation.expected and f"{len(delays_s)} of {len(cases)}",
                *delay_cells(delays_s),
                None if situation.expected == "no_pulse" else false,
                max(sum(m["kind"] == "technical" for m in case) for case in cases),
                max(sum(m["buzzes"] for m in case) for case in cases),
            ]
        )
    header = ("Situation", "Sensors", "Expected", "Cued", "Median delay", "Longest")
    return table(
        (*header, "False `no_pulse`", "Most technical cues in a case", "Most buzzes"), rows
    )


def _spell(*lengths_s: float) -> tuple[Artefact, ...]:
    """Bursts of every style, 20 s apart."""
    bursts, at_s = [], 70.0
    for index, for_s in enumerate(lengths_s):
        bursts.append(Artefact("cautery", at_s, for_s, style=CAUTERY_STYLES[index % 5]))
        at_s += for_s + 20.3
    return tuple(bursts)


_SPELL = _spell(12, 6, 20, 15, 10, 2)
_NO_PULSE_SENSOR = Artefact("probe_off", 0, 60 * _MINUTES)
FALSE_RATES = (
    *(Situation("six bursts", sensors, None, (), _SPELL) for sensors in (FULL, PLETH, NUMERICS)),
    Situation("six bursts, probe off", PLETH, None, (), (*_SPELL, _NO_PULSE_SENSOR)),
    Situation("200 s without a pause", FULL, None, (), (_ALL_ALONG,)),
    Situation("200 s, cuff on the probe's arm", PLETH, None, (), (_ALL_ALONG, _CUFF)),
    Situation("from the first sample", PLETH, None, (), (Artefact("cautery", 0, 90),)),
    Situation(
        "200 s, in which the rate truly rises 40 %",
        PLETH,
        "hr_up",
        (Action("heart_rate", ONSET_S, amount=40),),
        (_ALL_ALONG,),
    ),
)


def false_rate_table(seeds: range, config: Config, jobs: int | None) -> str:
    rows = []
    for situation, cases in _run(FALSE_RATES, seeds, config, jobs):
        buzzed = sum(
            any(m["signal"] == "hr" and m["kind"] != "technical" for m in case) for case in cases
        )
        wanted = "all" if situation.expected else "none"
        rows.append([situation.name, situation.sensors.name, f"{buzzed} of {len(cases)}", wanted])
    return table(("Cautery", "Sensors", "Cases with a heart-rate cue", "Right answer"), rows)
