"""Short ways to look at a recording."""

import re
import shlex

from edgemon.recordings.replay import replay


def values(recording):
    return {name: rows[:, 1].tolist() for name, rows in recording.trends.items()}


def firsts(recording):
    return {name: round(float(rows[0, 1]), 2) for name, rows in recording.trends.items()}


def said(recording):
    return " | ".join(recording.notes)


def shown(recording):
    """What the pipeline is given."""
    return [(record.t, dict(record.values)) for record in recording.records()]


def events(recording):
    messages = replay(recording.source())
    return [m for m in messages if m["type"] == "event" and m["phase"] == "start"]


def advice(error):
    """Each --column in a refusal, as a shell would pass it on."""
    quoted = re.findall(r"""--column ((?:'[^']*'|"[^"]*")+)""", str(error))
    return [tuple(shlex.split(each)[0].rsplit("=", 1)) for each in quoted]
