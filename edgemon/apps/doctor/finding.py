"""What a check reports."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    verdict: Literal["ok", "warn", "FAIL"]
    topic: str
    text: str  # unless it is ok: the cause, a semicolon, and the fix


def ok(topic: str, text: str) -> Finding:
    return Finding("ok", topic, text)


def warn(topic: str, text: str) -> Finding:
    return Finding("warn", topic, text)


def fail(topic: str, text: str) -> Finding:
    return Finding("FAIL", topic, text)
