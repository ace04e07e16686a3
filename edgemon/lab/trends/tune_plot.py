"""The trade-off between delay and the other three figures."""

from collections.abc import Sequence
from pathlib import Path

from edgemon.lab.plots import panels, save
from edgemon.lab.trends.tune import Goal, Tried

_FIGURES = {
    "alerts_an_hour": "Alerts an hour",
    "borne_out_percent": "Borne out (%)",
    "caught_percent": "Caught (%)",
}


def plot_trade_off(tried: Sequence[Tried], chosen: Tried, goal: Goal, path: Path) -> None:
    """The first of `tried` holds the present values."""
    figure, axes = panels(1, 3, size=(11, 3.6))
    for panel, (name, label) in zip(axes.flat, _FIGURES.items(), strict=True):
        for group, title, style in (
            (tried, "Tried", {"color": "0.6", "s": 14}),
            (tried[:1], "Present", {"facecolors": "none", "edgecolors": "black", "s": 130}),
            ([chosen], "Chosen", {"color": "tab:blue", "marker": "*", "s": 90}),
        ):
            delays_s = [one.figures.median_delay_s for one in group]
            values = [getattr(one.figures, name) for one in group]
            panel.scatter(delays_s, values, label=title, **style)
        line = {"color": "tab:red", "linestyle": "--", "linewidth": 0.8}
        panel.axhline(getattr(goal, name), label="Goal", **line)
        panel.axvline(goal.delay_s, **line)
        panel.set(xlabel="Median delay (s)", ylabel=label)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    save(figure, path)
