"""Defaults for each size of patient, as tables that the user's file is laid over."""

from typing import Any

PROFILES: dict[str, dict[str, Any]] = {"adult": {}, "child": {}, "infant": {}}
