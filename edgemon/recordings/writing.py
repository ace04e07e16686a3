"""Output files that appear whole or not at all, and never in place of their input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from edgemon.errors import UserError


def check_outputs(outputs: Iterable[Path], source: Path) -> None:
    """Called before the work, so that a slip costs no waiting."""
    for path in outputs:
        if path.is_dir():
            raise UserError(f"{path} is a folder; give --out a file's name")
        if path.exists() and source.exists() and path.samefile(source):
            raise UserError(f"{path} is the file being read; give --out another name")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch name beside `path`, which takes its place once the block has succeeded."""
    if path.exists() and not path.is_file():  # such as /dev/stdout, which must stay what it is
        yield path
        return
    target = path.resolve()
    scratch = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"{path} cannot be written: {error.strerror}; check --out") from None
