"""The whole configuration as commented TOML: `python -m edgemon.config.reference`."""

import dataclasses
import json
import textwrap
import typing
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from edgemon.config import parse_config
from edgemon.config.schema import to_table

_PREFACE = """\
# edgemon's configuration. Every key is shown with its default for an adult.
# To change one, take away the # before it. `edgemon doctor` checks the result.
"""


def reference_toml() -> str:
    """Only the version and the table headings are live, so later defaults still take effect."""
    return _PREFACE + "\n".join(_section(parse_config(), "", explained=True)) + "\n"


def _section(section: Any, path: str, explained: bool) -> Iterator[str]:
    hints = typing.get_type_hints(type(section))
    tables = []
    for field in dataclasses.fields(section):
        value = getattr(section, field.name)
        if dataclasses.is_dataclass(value) or isinstance(value, Mapping):
            tables.append((field, value))
            continue
        if explained:
            yield from ("", *_comment(field, hints[field.name]))
        if value is not None or explained:
            yield _key(field.name, value, live=not path and field.name == "version")
    for field, value in tables:
        name = f"{path}.{field.name}".lstrip(".")
        yield from ("", "", *_comment(field, None), f"[{name}]")
        if not isinstance(value, Mapping):
            yield from _section(value, name, explained)
            continue
        for index, (key, item) in enumerate(value.items()):
            if dataclasses.is_dataclass(item):
                yield from ("", f"[{name}.{key}]")
                yield from _section(item, f"{name}.{key}", explained=index == 0)
            else:
                yield _key(key, item)


def _key(name: str, value: Any, live: bool = False) -> str:
    if value is None:
        return f"# {name} is unset."
    # For text, numbers, booleans and lists of them, JSON is TOML.
    return f"{'' if live else '#'}{name} = {json.dumps(to_table(value))}"


def _comment(field: dataclasses.Field[Any], hint: Any) -> list[str]:
    text, low, high = (field.metadata[key] for key in ("doc", "low", "high"))
    if typing.get_origin(hint) is Literal:
        text += f" One of {', '.join(map(json.dumps, typing.get_args(hint)))}."
    elif low is not None and high is not None and low != high:
        text += f" From {low:g} to {high:g}."
    return textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="# ")


if __name__ == "__main__":
    print(reference_toml(), end="")
