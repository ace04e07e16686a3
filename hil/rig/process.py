"""What Linux says of a running process."""

import os
from pathlib import Path


def proc_number(process, file, key):
    lines = Path(f"/proc/{process.pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(key))


def cpu_s(process):
    threads = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def wake_ups(process):
    """How often its threads have gone to sleep."""
    threads = os.listdir(f"/proc/{process.pid}/task")
    return sum(proc_number(process, f"task/{each}/status", "voluntary_ctxt") for each in threads)
