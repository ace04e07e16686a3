"""What a scenario says: who the patient is, what happens, and what is truly an event."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from edgemon.config.file import read_toml
from edgemon.config.schema import build, setting, suggestion
from edgemon.errors import UserError

FORMAT_VERSION = 1
MAX_MINUTES = 720
MAX_ENTRIES = 5000
_MAX_S = 60 * MAX_MINUTES
_SHIPPED = Path(__file__).parent / "scenarios"
_REQUIRED = {
    "actions": ("do", "at_s"),
    "artefacts": ("kind", "at_s"),
    "events": ("signal", "direction", "onset_s"),
}


class Verb(NamedTuple):
    """What an action's `amount` means, its limits, and the usual `over_s`."""

    unit: str | None = None
    low: float = 0
    high: float = 1
    over_s: float = 0


VERBS = {
    "propofol": Verb("mg", 0, 1000, 20),
    "remifentanil": Verb("µg", 0, 1000, 30),
    "bleed": Verb("mL", 0, 10_000, 300),
    "fluid": Verb("mL", 0, 10_000, 600),
    "propofol_rate": Verb("mg/kg/h", 0, 300),
    "remifentanil_rate": Verb("µg/kg/min", 0, 5),
    "norepinephrine_rate": Verb("µg/kg/min", 0, 2),
    "sevoflurane": Verb("% inspired", 0, 8),
    "oxygen": Verb("% inspired", 10, 100),
    "breath_rate": Verb("breaths a minute", 4, 60),
    "tidal_volume": Verb("mL/kg", 3, 15),
    "peep": Verb("cmH2O", 0, 25),
    "shunt": Verb("% of cardiac output", 0, 70, 60),
    "stimulus": Verb("severity", 0, 2, 30),
    "bronchospasm": Verb("severity", 0, 1.5, 60),
    "anaphylaxis": Verb("severity", 0, 1.3, 120),
    "heart_rate": Verb("% change", -80, 200, 30),
    "pressure": Verb("% change", -80, 100, 60),
    "svv": Verb("%", 0, 40, 60),
    "wake": Verb("share of the way to awake", 0, 1, 480),
    "ventilate": Verb(),
    "laryngoscopy": Verb(),
    "intubate": Verb(),
    "incise": Verb(),
    "extubate": Verb(),
    "disconnect": Verb(),
    "fibrillation": Verb(),
    "asystole": Verb(),
}
# These deliver their amount over `over_s`. The others with an amount move a level to it.
DOSES = ("propofol", "remifentanil", "bleed", "fluid")
_ONCE = ("intubate", "incise")

ArtefactKind = Literal[
    "cautery",
    "leads_off",
    "ectopics",
    "atrial_fibrillation",
    "probe_off",
    "probe_motion",
    "cuff_on_probe_arm",
    "flush",
    "sampling",
    "zeroing",
    "damping",
    "co2_zeroing",
    "unhook",
    "no_cannula",
    "line_handling",
    "probe_counting",
]
# Mixes of artefacts. The second has the rates that real operations have on the line and the probe.
UNTIDY, THEATRE = "untidy", "theatre"
ARTEFACT_NAMES: tuple[str, ...] = (UNTIDY, THEATRE, *get_args(ArtefactKind))
CauteryStyle = Literal["cut", "coagulation", "filtered", "sinusoid", "saturating"]
EventSignal = Literal["hr", "abp_mean", "spo2", "etco2", "rr", "mv", "ppeak", "svv", "pulse"]
Direction = Literal["up", "down"]


@dataclass(frozen=True)
class Action:
    do: str = setting("", "What happens.")
    at_s: float = setting(0.0, "When it begins.", low=0, high=_MAX_S)
    amount: float | None = setting(None, "How much, in the action's unit.")
    over_s: float | None = setting(None, "How long it takes to give or reach.", low=0, high=_MAX_S)
    for_s: float | None = setting(None, "From `at_s` until it is undone.", low=1, high=_MAX_S)

    def __post_init__(self) -> None:
        if (verb := VERBS.get(self.do)) is None:
            raise UserError(f"unknown action {self.do[:60]!r}; {suggestion(self.do, VERBS)}")
        which = f"the action {self.do!r} at {self.at_s:g} s"
        if verb.unit is None and (self.amount, self.over_s) != (None, None):
            raise UserError(f"{which} takes no amount or over_s; remove it")
        if verb.unit and (self.amount is None or not verb.low <= self.amount <= verb.high):
            limits = f"from {verb.low:g} to {verb.high:g} ({verb.unit})"
            raise UserError(f"{which} needs an amount {limits}")
        if self.for_s is not None and self.do in DOSES + _ONCE:
            fix = "say how long it takes with over_s" if verb.unit else "remove for_s"
            raise UserError(f"{which} cannot be undone; {fix}")


@dataclass(frozen=True)
class Artefact:
    kind: ArtefactKind = setting("cautery", "What disturbs the measurement.")
    at_s: float = setting(0.0, "When it begins.", low=0, high=_MAX_S)
    for_s: float | None = setting(None, "How long it lasts.", low=0.2, high=_MAX_S)
    size: float = setting(1.0, "Its strength, where 1 is usual.", low=0.01, high=5)
    style: CauteryStyle | None = setting(None, "The kind of cautery. Any, if left out.")
    chance: float = setting(1.0, "The share of seeds that have it.", low=0, high=1)

    def __post_init__(self) -> None:
        if self.style and self.kind != "cautery":
            raise UserError(f"only cautery has a style; remove it from the {self.kind} artefact")


@dataclass(frozen=True)
class Event:
    signal: EventSignal = setting("hr", "What truly changes.")
    direction: Direction = setting("up", "Which way.")
    onset_s: float = setting(0.0, "When it begins to change.", low=0, high=_MAX_S)
    end_s: float | None = setting(None, "When the change is complete.", low=0, high=_MAX_S)

    def __post_init__(self) -> None:
        if self.end_s is not None and self.end_s <= self.onset_s:
            raise UserError(f"the event at {self.onset_s:g} s must have its end_s after onset_s")


@dataclass(frozen=True)
class Patient:
    """Whatever is left out is drawn from the seed."""

    age: float | None = setting(None, "Years.", low=0.1, high=95)
    sex: Literal["female", "male"] | None = setting(None, "For lean body mass.")
    weight_kg: float | None = setting(None, "Weight.", low=2, high=160)
    height_cm: float | None = setting(None, "Height.", low=45, high=210)
    hr: float | None = setting(None, "Heart rate at the start.", low=30, high=200)
    map_mmhg: float | None = setting(None, "Mean pressure at the start.", low=30, high=150)
    svv: float | None = setting(None, "SVV at the start, in %.", low=0, high=40)
    reflex: float | None = setting(None, "Of heart rate to bleeding; 1 is usual.", low=0, high=3)
    variation: bool = setting(True, "False gives the nominal patient for every seed.")
    ordinary: bool = setting(True, "False draws from the whole published spread.")
    unrest: float = setting(0.0, "Real, unplanned drift and surges; 1 is usual.", low=0, high=3)
    noise: float = setting(1.0, "Scales the wander of heart rate and pressure.", low=0, high=4)
    swings: float = setting(0.0, "Real, unplanned moves of pressure; 1 is usual.", low=0, high=3)


@dataclass(frozen=True)
class Model:
    """A published parameter set, and what `edgemon fit` can put in place of its values."""

    parameters: Literal["vitaldb", "su"] = setting("vitaldb", "The published set.")
    feedback: float | None = setting(None, "Exponent of pressure feedback.", low=-2, high=0)
    propofol_emax: float | None = setting(None, "Propofol on resistance.", low=-1, high=0.5)
    hr_interaction: float | None = setting(None, "Both drugs on heart rate.", low=-0.5, high=0.1)
    intubation_tpr: float | None = setting(None, "Gain.", low=0, high=1e-4)
    intubation_sv: float | None = setting(None, "Gain.", low=0, high=1)
    intubation_hr: float | None = setting(None, "Gain.", low=0, high=80)
    incision_tpr: float | None = setting(None, "Gain.", low=0, high=1e-2)
    incision_sv: float | None = setting(None, "Gain.", low=0, high=80)
    incision_hr: float | None = setting(None, "Gain.", low=0, high=60)


@dataclass(frozen=True)
class Monitoring:
    arterial_line: bool = setting(True, "Whether there is an arterial line.")
    cuff_minutes: float = setting(3.0, "Between cuff cycles; 0 for no cuff.", low=0, high=60)


@dataclass(frozen=True)
class Scenario:
    version: int = setting(FORMAT_VERSION, "Of the format.", low=1, high=FORMAT_VERSION)
    name: str = setting("scenario", "The file's name, if left out.")
    description: str = setting("", "One line.")
    minutes: float = setting(30.0, "How long it lasts.", low=0.5, high=MAX_MINUTES)
    start: Literal["settled", "awake"] = setting("settled", "In mid-operation, or before it.")
    patient: Patient = setting(Patient(), "Who.")
    model: Model = setting(Model(), "The haemodynamic parameters.")
    monitoring: Monitoring = setting(Monitoring(), "What is attached.")
    actions: tuple[Action, ...] = setting((), "What happens to the patient.")
    artefacts: tuple[Artefact, ...] = setting((), "What happens to the measurements.")
    events: tuple[Event, ...] = setting((), "What a monitor should report.")
    scatter: tuple[str, ...] = setting((), "Artefacts to lay over it at random.")

    def __post_init__(self) -> None:
        starts = [action.at_s for action in self.actions] + [one.at_s for one in self.artefacts]
        latest_s = max(starts + [event.onset_s for event in self.events], default=0)
        if latest_s >= self.duration_s:
            raise UserError(
                f"something begins at {latest_s:g} s, but the scenario ends at "
                f"{self.duration_s} s; raise minutes"
            )
        if len(starts) + len(self.events) > MAX_ENTRIES:
            raise UserError(f"there are over {MAX_ENTRIES} entries; split the scenario")
        for name in self.scatter:
            check_artefact_name(name)
        for verb in _ONCE:
            count = sum(action.do == verb for action in self.actions)
            if count > (self.start == "awake"):
                raise UserError(
                    f'{verb!r} can happen once, and only with start = "awake"; '
                    "use 'stimulus' for any other"
                )

    @property
    def duration_s(self) -> int:
        return round(60 * self.minutes)

    def time_of(self, verb: str) -> float | None:
        return min((action.at_s for action in self.actions if action.do == verb), default=None)


def check_artefact_name(name: str) -> None:
    if name not in ARTEFACT_NAMES:
        raise UserError(f"unknown artefact {name[:60]!r}; {suggestion(name, ARTEFACT_NAMES)}")


def scenario_names() -> list[str]:
    """Those that ship with edgemon."""
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def load_scenario(name_or_path: str | Path) -> Scenario:
    """A shipped scenario by its name, or a user's TOML file."""
    path = Path(name_or_path)
    if isinstance(name_or_path, str) and name_or_path in scenario_names():
        path = _SHIPPED / f"{name_or_path}.toml"
    elif len(path.parts) <= 1 and not path.suffix and not path.is_file():
        fix = suggestion(str(name_or_path), scenario_names())
        raise UserError(f"there is no scenario {str(name_or_path)!r}; {fix}")
    if not (table := read_toml(path)):
        raise UserError(f"{path} is empty; give it at least `minutes = 30`")
    if isinstance(version := table.get("version"), int) and version > FORMAT_VERSION:
        raise UserError(f"{path} is a version {version} scenario; upgrade edgemon to read it")
    try:
        _require_keys(table)
        return build(Scenario, {"name": path.stem} | table)
    except UserError as error:
        raise UserError(f"{path}: {error}") from None


def _require_keys(table: dict[str, Any]) -> None:
    for section, keys in _REQUIRED.items():
        entries = table.get(section)
        for number, entry in enumerate(entries if isinstance(entries, list) else [], start=1):
            if isinstance(entry, dict) and (lacking := [key for key in keys if key not in entry]):
                raise UserError(f"{section}[{number}] has no {lacking[0]}; give {', '.join(keys)}")
