"""Each capture's reference events and pulses. They show what changed, not what is right."""

import difflib
from pathlib import Path

from edgemon.alerts.patterns import pulses

FOLDER = Path(__file__).parent.parent / "references"
HEADER = "# edgemon reference events, version 1. `make accept` writes this file."
# Interpreters differ by a few int8 steps, which can move an SVV event by an update or two.
TOLERANCE_S = 4


def reference_lines(messages):
    lines = []
    for message in messages:
        if message["type"] == "event":
            cued = "cued" if message["cued"] else "quiet"
            what = f"{message['kind']} {message['code']} {message['phase']} {cued}"
            lines.append(f"{message['t']:6.0f}  {what}  # {message['text']}")
        elif message["type"] == "cue" and not message["repeat"]:
            played = pulses(message["pattern"], message["site"])
            what = " ".join(f"{pulse.site}:{pulse.length_ms}" for pulse in played)
            lines.append(f"{message['t']:6.0f}    pulses (site:ms) {what}")
    return lines


def differences(expected, actual):
    """A unified diff, or nothing if the lines agree but for wording and a small shift in time."""

    def agree(first, second):
        (first_t, *first_words), (second_t, *second_words) = (
            line.partition("#")[0].split() for line in (first, second)
        )
        return first_words == second_words and abs(float(first_t) - float(second_t)) <= TOLERANCE_S

    if len(expected) == len(actual) and all(map(agree, expected, actual)):
        return ""
    return "\n".join(difflib.unified_diff(expected, actual, "reference", "this run", lineterm=""))


def check_reference(name, messages, accept):
    path, actual = FOLDER / f"{name}.txt", reference_lines(messages)
    if accept:
        path.write_text("\n".join([HEADER, *actual]) + "\n")
    header, *expected = path.read_text().splitlines()
    assert header == HEADER, f"{path} is of another version"
    if changes := differences(expected, actual):
        raise AssertionError(f"{name} differs; if that is intended, `make accept`:\n{changes}")
