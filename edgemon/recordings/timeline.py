"""Messages as lines for people."""

from edgemon.alerts.holds import BY_REASON
from edgemon.alerts.patterns import RHYTHMS
from edgemon.messages import Message


def clock_text(t: float) -> str:
    minutes, seconds = divmod(int(t), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _why_no_cue(event: Message) -> str:
    if hold := BY_REASON.get(event.get("held") or ""):
        return f" (no cue: {hold.text})"
    return "" if event["cued"] else " (no cue)"


class Timeline:
    """Says what happened, and stays quiet about what only went on."""

    def __init__(self) -> None:
        self.events = 0
        self.cued = 0
        self.buzzes = 0
        self._phase = ""
        self.end_t = 0.0
        self._cautery = False
        self._svv_valid = False

    def line(self, message: Message) -> str | None:
        self.end_t = message["t"]
        said = self._describe(message)
        return said and f"{clock_text(message['t'])}  {said[0]:<10} {said[1]}"

    def totals(self) -> str:
        return f"{self.events} events, {self.cued} cued, {self.buzzes} buzzes"

    def _patient(self, message: Message) -> tuple[str, str] | None:
        limits = [f"{key} {message[key]:g}" for key in message["limits_set"]]
        phase = f"{message['phase'].replace('_', ' ').capitalize()} ({message['phase_source']})"
        said, self._phase = self._phase, ", ".join([phase, message["profile"], *limits])
        return None if said == self._phase else ("patient", self._phase)

    def _describe(self, message: Message) -> tuple[str, str] | None:
        match message:
            case {"type": "event", "phase": "start"}:
                self.events += 1
                self.cued += message["cued"]
                return message["kind"], message["text"] + _why_no_cue(message)
            case {"type": "event"}:
                return "cleared", message["text"]
            case {"type": "cue"}:
                self.buzzes += 1
                place = f"site {message['site']}" if message["site"] else "all sites"
                again = f" ({message['code']} again)" if message["repeat"] else ""
                return "  buzz", f"{place}: {RHYTHMS[message['pattern']].meaning}{again}"
            case {"type": "case", "resumed": True}:
                return "case", "It goes on after a restart"
            case {"type": "case"}:
                return "case", "A patient is connected" if message["phase"] == "start" else "Ended"
            case {"type": "patient"}:
                return self._patient(message)
            case {"type": "control"}:
                return "button", message["action"].capitalize()
            case {"type": "monitor_alarms"}:
                return "monitor", "; ".join(message["texts"]) or "No alarms"
            case {"type": "ecg_quality"} if message["cautery"] != self._cautery:
                self._cautery = message["cautery"]
                return "cautery", "On the ECG, which is set aside" if self._cautery else "Over"
            case {"type": "svv"} if message["valid"] != self._svv_valid:
                self._svv_valid = message["valid"]
                if self._svv_valid:
                    return "svv", f"{message['svv']:.0f} %"
                return "svv", "Withheld: " + ", ".join(message["reasons"]).replace("_", " ")
        return None
