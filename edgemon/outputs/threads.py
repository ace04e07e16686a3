"""Waiting on the loop for a thread that may never answer."""

import asyncio
import time
from collections.abc import Callable


async def until(condition: Callable[[], object], timeout_s: float) -> bool:
    """Whether it came true in time. An executor would hold up the exit if the thread were stuck."""
    deadline = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() >= deadline:
            return False
        await asyncio.sleep(0.005)
    return True
