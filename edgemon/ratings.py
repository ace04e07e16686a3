"""What a clinician thought of an event, in the classes of Brouse's 2007 study."""

from dataclasses import dataclass

from edgemon.errors import UserError
from edgemon.signals import SIGNALS

RATING_CLASSES = {
    "artefact": "Artefact",
    "insignificant": "Insignificant",
    "significant": "Significant",
    "action_taken": "Significant, action taken",
    "intervention": "Significant, due to an intervention",
}
MISSED = "missed"
MAX_NOTE_CHARACTERS = 2000


@dataclass(frozen=True)
class Rating:
    """The class of the event `event_id`; or `MISSED`, with no id, at `t` and on any `signal`."""

    t: float
    event_id: int | None
    rating_class: str
    usefulness: int | None = None  # 0, frustrating, to 10, very useful
    note: str = ""
    signal: str | None = None

    def __post_init__(self) -> None:
        # These come straight from a request or a file, so their types are in doubt too.
        if type(self.t) not in (int, float) or not 0 <= self.t < 1e10:
            raise UserError("a rating's time must be seconds from the start of the run")
        if self.rating_class not in (*RATING_CLASSES, MISSED):
            raise UserError(f"a rating's class must be one of {', '.join(RATING_CLASSES)}, missed")
        if type(self.event_id) is not (type(None) if self.rating_class == MISSED else int):
            raise UserError("a rating needs its event's id, and a missed event has none")
        if self.usefulness is not None and (
            type(self.usefulness) is not int or not 0 <= self.usefulness <= 10
        ):
            raise UserError("usefulness must be a whole number from 0 to 10")
        if not isinstance(self.note, str) or len(self.note) > MAX_NOTE_CHARACTERS:
            raise UserError(f"a note must be text of at most {MAX_NOTE_CHARACTERS} characters")
        if self.signal not in (None, *SIGNALS):
            raise UserError("a missed event's signal must be a name such as hr or spo2")
        # Half an emoji, as a browser leaves when it cuts text, cannot be written as UTF-8.
        object.__setattr__(self, "note", self.note.encode(errors="replace").decode())

    @property
    def key(self) -> str:
        """A later rating of an event replaces this one. Marks of missed events are all kept."""
        return f"{self.t:.3f} {self.signal}" if self.event_id is None else str(self.event_id)
