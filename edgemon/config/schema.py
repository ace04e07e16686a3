"""Declares settings with their bounds, and builds checked sections from plain tables."""

import dataclasses
import difflib
import math
import re
import types
import typing
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, Literal, TypeVar

from edgemon.errors import UserError

T = TypeVar("T")

_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def setting(
    default: T,
    doc: str,
    *,
    low: float | None = None,
    high: float | None = None,
    pattern: str | None = None,
) -> T:
    """A field of a frozen dataclass. The limits apply to a value, or to each item of a collection.

    Its type may be bool, int, float, str, a Literal, another section, `tuple[X, ...]`,
    `Mapping[str, X]` or `X | None`. A section checks one key against another by raising UserError
    from `__post_init__`.
    """
    metadata = {"doc": doc, "low": low, "high": high, "pattern": pattern}
    return dataclasses.field(default_factory=lambda: default, metadata=metadata)


def build(section: type[T], table: Mapping[str, Any], path: str = "") -> T:
    """The section that `table` describes. An error names the key by its whole dotted path."""
    declared = {field.name: field for field in dataclasses.fields(section)}  # type: ignore[arg-type]
    hints = _hints(section)  # type: ignore[arg-type]
    checked = {}
    for key, value in table.items():
        name = f"{path}.{key}" if path else key
        if key not in declared:
            raise UserError(f"unknown key {name!r}; {suggestion(key, declared)}")
        checked[key] = _check(value, hints[key], declared[key].metadata, name)
    return section(**checked)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The fix for a misspelt name."""
    names = list(known)
    if close := difflib.get_close_matches(word, names, n=1):
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(names[:24])}{', ...' if len(names) > 24 else ''}"


def to_table(value: Any) -> Any:
    """The reverse of `build`. Unset (None) keys are left out, since TOML cannot spell them."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: to_table(item) for key, item in value.items() if item is not None}
    if isinstance(value, tuple):
        return [to_table(item) for item in value]
    return value


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, table by table."""
    result = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merged(base[key], value) if both_tables else value
    return result


@cache
def _hints(section: type) -> dict[str, Any]:
    return typing.get_type_hints(section)


def _check(value: Any, hint: Any, limits: Mapping[str, Any], name: str) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return _check(value, arguments[0], limits, name)
    if origin is Literal:
        if not any(type(value) is type(choice) and value == choice for choice in arguments):
            choices = ", ".join(map(repr, arguments))
            raise UserError(f"{name} is {_shown(value)}; it must be one of {choices}")
        return value
    if origin is tuple:
        if not isinstance(value, list | tuple):
            raise UserError(f"{name} is {_shown(value)}; it must be a list in [brackets]")
        return tuple(
            _check(item, arguments[0], limits, f"{name}[{index + 1}]")
            for index, item in enumerate(value)
        )
    if origin is Mapping or dataclasses.is_dataclass(hint):
        if not isinstance(value, Mapping):
            raise UserError(f"{name} is {_shown(value)}; it must be a table, headed [{name}]")
        if origin is not Mapping:
            return build(hint, value, name)
        return {k: _check(v, arguments[1], limits, f"{name}.{k}") for k, v in value.items()}
    return _check_scalar(value, hint, limits, name)


def _check_scalar(value: Any, hint: type, limits: Mapping[str, Any], name: str) -> Any:
    accepted = (int, float) if hint is float else hint
    if not isinstance(value, accepted) or isinstance(value, bool) != (hint is bool):
        raise UserError(f"{name} is {_shown(value)}; it must be {_KIND_NAMES[hint]}")
    if isinstance(value, str):
        if limits.get("pattern") and not re.fullmatch(limits["pattern"], value):
            raise UserError(f"{name} is {_shown(value)}, which is not allowed. {limits['doc']}")
    elif isinstance(value, int | float) and hint is not bool:
        low = -1e15 if limits.get("low") is None else limits["low"]
        high = 1e15 if limits.get("high") is None else limits["high"]
        if not low <= value <= high or math.isnan(value):
            raise UserError(f"{name} is {_shown(value)}; it must be from {low:g} to {high:g}")
    return hint(value)


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
