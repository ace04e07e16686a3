"""Changes keys in a configuration's text, and keeps the comments that its owner wrote."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomli_w

from edgemon.config.schema import merged

_HEADING = re.compile(r"\s*\[\s*([\w.]+)\s*\]")


def with_changes(text: str, changes: Mapping[str, Any]) -> str:
    """`changes` holds top-level keys and tables of them.

    A file in a style that cannot be changed line by line is written anew, without its comments.
    """
    wanted = merged(tomllib.loads(text), changes)
    lines = text.splitlines()
    for name, value in changes.items():
        table, keys = (name, value) if isinstance(value, Mapping) else ("", {name: value})
        for key, item in keys.items():
            _set(lines, table, key, item)
    edited = "\n".join(lines) + "\n"
    try:
        return edited if tomllib.loads(edited) == wanted else tomli_w.dumps(wanted)
    except tomllib.TOMLDecodeError:
        return tomli_w.dumps(wanted)


def _set(lines: list[str], table: str, key: str, value: Any) -> None:
    line = f"{key} = {json.dumps(value, ensure_ascii=False)}"
    headings = {at: found[1] for at, each in enumerate(lines) if (found := _HEADING.match(each))}
    if table and table not in headings.values():
        lines += ["", f"[{table}]", line]
        return
    start = next((at + 1 for at, name in headings.items() if name == table), 0)
    end = next((at for at in headings if at >= start), len(lines))
    for pattern in (rf"\s*{key}\s*=", rf"#{key} ="):  # in force, or else as the reference has it
        for at in range(start, end):
            if re.match(pattern, lines[at]):
                lines[at] = line
                return
    lines.insert(start, line)
