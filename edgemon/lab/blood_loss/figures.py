"""The five measures through time, and every patient's decision tiles."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from edgemon.lab.blood_loss.measures import MEASURES, METHODS, Outcome, pooled, standings
from edgemon.lab.blood_loss.report import Checkpoint, courses_of, longest_s
from edgemon.lab.plots import panels, save
from edgemon.patient.blood_loss.inputs import BLOCK_S

_STYLES = {"window": ("tab:orange", ":"), "average": ("tab:green", "--"), "sprt": ("tab:blue", "-")}
# In the order of their codes. They differ in lightness, so they also part in grey.
_TILES = {"undecided": "#f6e8a6", "unlikely": "#8dbfdc", "likely": "#b2182b"}
_POINTS = 80
_PATIENTS_A_PAGE = 40
_SIGNIFICANT = 0.05


def plot_measures(
    outcomes: Sequence[Outcome], points: Sequence[Checkpoint], title: str, path: Path
) -> None:
    times_s = np.linspace(0, longest_s(outcomes), _POINTS)
    figure, axes = panels(2, 3, size=(12, 6))
    named = dict(zip(MEASURES, axes.flat, strict=False))
    for method, (colour, dashes) in _STYLES.items():
        series = [standings(courses_of(outcomes, method), t) for t in times_s]
        for measure, panel in named.items():
            values = np.array([pooled(measure, parts[measure]) for parts in series])
            scale = 1 if measure == "changes" else 100
            panel.plot(times_s / 60, scale * values, dashes, color=colour, label=METHODS[method])
    for measure, panel in named.items():
        share = measure != "changes"
        panel.set(xlabel="Minutes", xlim=(0, times_s[-1] / 60), ylim=(-2, 102) if share else None)
        panel.set_title(MEASURES[measure] + " (%)" * share, pad=14)
        for point in points[:-1]:
            marks = "*" * (point.p(measure, "window", "average") < _SIGNIFICANT)
            against = max(point.p(measure, other, "sprt") for other in ("window", "average"))
            marks += "†" * (against < _SIGNIFICANT)
            panel.text(point.t / 60, 1, marks, ha="center", transform=panel.get_xaxis_transform())
    key = axes.flat[-1]
    key.axis("off")
    key.legend(*axes.flat[0].get_legend_handles_labels(), loc="upper left", frameon=False)
    key.text(0.04, 0.4, "* p < 0.05, window v. average\n† p < 0.05, SPRT v. both")
    figure.suptitle(title)
    save(figure, path)


def plot_tiles(outcomes: Sequence[Outcome], title: str, stem: Path) -> int:
    """A row for each patient, those who bled first. Returns the number of pages."""

    def order(outcome: Outcome) -> tuple[bool, str]:
        label = outcome.courses["sprt"].label
        return not label.bled, label.group

    ordered = sorted(outcomes, key=order)
    starts = range(0, len(ordered), _PATIENTS_A_PAGE)
    for number, start in enumerate(starts, start=1):
        path = stem.with_name(f"{stem.name}-{number}.png")
        _plot_page(ordered[start : start + _PATIENTS_A_PAGE], title, path)
    return len(starts)


def _plot_page(outcomes: Sequence[Outcome], title: str, path: Path) -> None:
    figure, axes = panels(1, 3, size=(14, 1.6 + 0.19 * len(outcomes)), sharey=True)
    width = int(longest_s(outcomes) // BLOCK_S) + 1
    labels = [course.label for course in courses_of(outcomes, "sprt")]
    for panel, (method, name) in zip(axes.flat, METHODS.items(), strict=True):
        tiles = np.full((len(outcomes), width), np.nan)
        for row, course in zip(tiles, courses_of(outcomes, method), strict=True):
            row[(course.times_s // BLOCK_S).astype(int)] = course.decisions
        panel.imshow(
            tiles,
            cmap=ListedColormap(list(_TILES.values())),
            vmin=-1.5,
            vmax=1.5,
            aspect="auto",
            interpolation="nearest",
            extent=(0, width * BLOCK_S / 60, len(outcomes) - 0.5, -0.5),
        )
        panel.hlines(np.arange(len(outcomes)) + 0.5, 0, width * BLOCK_S / 60, "white", lw=2)
        onsets = [np.nan if one.onset_s is None else one.onset_s / 60 for one in labels]
        (onset,) = panel.plot(onsets, range(len(labels)), "k>", markersize=5, label="onset")
        panel.set(title=name, xlabel="Minutes")
        panel.grid(visible=False)
    names = [
        f"{one.name[:40]}: {one.group[:24] or ('bled' if one.bled else 'control')}"
        for one in labels
    ]
    axes[0, 0].set_yticks(range(len(names)), names, fontsize=8, parse_math=False)
    for text, label in zip(axes[0, 0].get_yticklabels(), labels, strict=True):
        text.set_color(_TILES["likely"] if label.bled else "black")
    key = [Patch(color=colour, label=word) for word, colour in _TILES.items()]
    figure.legend(handles=[*key, onset], loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(f"{title}. Patients who bled are named in red.")
    save(figure, path)
