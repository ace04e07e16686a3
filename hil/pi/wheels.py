"""Puts bytecode into wheels, so that the guest need not compile. Usage: wheels.py WHEEL..."""

import importlib.util
import marshal
import sys
import warnings
import zipfile
from pathlib import Path

_UNCHECKED_HASH = b"\1\0\0\0"  # PEP 552: valid whatever the source's date


def add_bytecode(wheel: Path) -> None:
    """For this Python version only. The wheel is left uncompressed, and without its own tests."""
    packed = wheel.rename(wheel.with_suffix(".packed"))
    with zipfile.ZipFile(packed) as old, zipfile.ZipFile(wheel, "w") as new:
        for entry in old.infolist():
            if "/tests/" in entry.filename or entry.filename.endswith((".pyi", ".h")):
                continue
            data = old.read(entry)
            new.writestr(entry, data, zipfile.ZIP_STORED)
            if entry.filename.endswith(".py"):
                bytecode = _compiled(data, entry.filename)
                new.writestr(importlib.util.cache_from_source(entry.filename), bytecode)
                if wheel.name.startswith("pip-"):  # which runs from inside its wheel at first
                    new.writestr(f"{entry.filename}c", bytecode)
    packed.unlink()


def _compiled(source: bytes, name: str) -> bytes:
    with warnings.catch_warnings(action="ignore"):
        code = compile(source, name, "exec", dont_inherit=True)
    head = importlib.util.MAGIC_NUMBER + _UNCHECKED_HASH + importlib.util.source_hash(source)
    return head + marshal.dumps(code)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        add_bytecode(Path(name))
