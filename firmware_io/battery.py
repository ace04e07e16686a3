"""The battery's charge, where the power board has a kernel driver. A plain power bank has none."""

import contextlib
from pathlib import Path


def battery_percent(power_supplies: Path) -> int | None:
    for capacity in sorted(power_supplies.glob("*/capacity")):
        scope = capacity.with_name("scope")
        with contextlib.suppress(OSError, ValueError):
            # A wireless mouse's battery is listed here too, with the scope "Device".
            if not scope.exists() or scope.read_text().strip() != "Device":
                return min(max(int(capacity.read_text()), 0), 100)
    return None
