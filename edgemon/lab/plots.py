"""Figures, drawn without a screen and without pyplot's global state."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure


def panels(
    rows: int, columns: int = 1, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, always as a grid of rows and columns."""
    figure = Figure(
        figsize=size or (min(6 * columns + 4, 16), 2.2 * rows + 1), layout="constrained"
    )
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
    return figure, axes


def save(figure: Figure, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
