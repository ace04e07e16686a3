"""Runs one function over many cases, on all cores, with a progress bar."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from typing import TypeVar

from edgemon.lab.progress import progress_bar

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_cases(
    work: Callable[[Item], Result], items: Sequence[Item], title: str, jobs: int | None = None
) -> list[Result]:
    """The results in the items' order. `work` must be a module's function, or a partial of one."""
    workers = min(jobs or os.cpu_count() or 1, len(items))
    results = []
    with ExitStack() as stack:
        if workers > 1:
            pool = ProcessPoolExecutor(workers)
            stack.callback(pool.shutdown, cancel_futures=True)
            finished = pool.map(work, items)
        else:
            finished = map(work, items)
        progress = stack.enter_context(progress_bar(title))
        for result in finished:
            results.append(result)
            progress(len(results) / len(items))
    return results
