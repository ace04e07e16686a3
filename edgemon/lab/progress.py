"""A progress bar for long work."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from edgemon.sources.source import Progress, no_progress


@contextmanager
def progress_bar(title: str, shown: bool = True) -> Iterator[Progress]:
    """A bar on a terminal's standard error, once the work has taken a second."""
    if not (shown and sys.stderr.isatty()):
        yield no_progress
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, desc=title, bar_format=layout, delay=1.0, leave=False) as bar:

        def show(share: float) -> None:
            bar.update(min(share, 1.0) - bar.n)

        yield show
