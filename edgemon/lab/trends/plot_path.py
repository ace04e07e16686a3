"""Refuses a plot that could not be saved, before the long work rather than after it."""

from pathlib import Path

from edgemon.errors import UserError


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf") or path.is_dir():
        raise UserError(f"cannot draw to {path}; name a file that ends in .png, .svg or .pdf")
    path.parent.mkdir(parents=True, exist_ok=True)
