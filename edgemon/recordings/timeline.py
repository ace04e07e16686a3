"""Messages as lines for people."""

from edgemon.alerts.patterns import RHYTHMS
from edgemon.messages import Message


def clock_text(t: float) -> str:
    minutes, seconds = divmod(int(t), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


class Timeline:
    """Says what happened, and stays quiet about what only went on."""

    def __init__(self) -> None:
        self.events = 0
        self.cued = 0
        self.end_t = 0.0
        self._cautery = False
        self._svv_valid = False

    def line(self, message: Message) -> str | None:
        self.end_t = message["t"]
        said = self._describe(message)
        return said and f"{clock_text(message['t'])}  {said[0]:<10} {said[1]}"

    def _describe(self, message: Message) -> tuple[str, str] | None:
        match message:
            case {"type": "event", "phase": "start"}:
                self.events += 1
                self.cued += message["cued"]
                return message["kind"], message["text"] + ("" if message["cued"] else " (no cue)")
            case {"type": "event"}:
                return "cleared", message["text"]
            case {"type": "cue", "repeat": 0}:
                place = f"site {message['site']}" if message["site"] else "all sites"
                return "  buzz", f"{place}: {RHYTHMS[message['pattern']].meaning}"
            case {"type": "case"}:
                return "case", "A patient is connected" if message["phase"] == "start" else "Ended"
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
