"""The statistics by which one SVV is compared with another, and their two plots."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from edgemon.recordings.tables import percent, table

Values: TypeAlias = NDArray[np.float64]

MARGIN_PERCENT = 5.0
_CHANGE_OVER_S = 30.0  # so that the two ends of a change share no signal
_COLUMNS = ("Answered", "r", "MAE", "MSE", "Bias", "Limits", "Concordance")


class Pair(NamedTuple):
    case: str
    t: float
    reference: float
    estimate: float | None  # None if the method gave no value


@dataclass(frozen=True)
class Agreement:
    """`pairs` are in order of time within each case. A statistic that needs more of them is NaN."""

    pairs: Sequence[Pair]

    @property
    def answered(self) -> tuple[Values, Values]:
        rows = [(pair.reference, pair.estimate) for pair in self.pairs if pair.estimate is not None]
        reference, estimate = np.array(rows, dtype=np.float64).reshape(-1, 2).T
        return reference, estimate

    @property
    def errors(self) -> Values:
        reference, estimate = self.answered
        return estimate - reference

    @property
    def r(self) -> float:
        reference, estimate = self.answered
        if len(reference) < 3 or not (np.ptp(reference) and np.ptp(estimate)):
            return np.nan
        return float(np.corrcoef(reference, estimate)[0, 1])

    @property
    def mae(self) -> float:
        return _mean(np.abs(self.errors))

    @property
    def bias(self) -> float:
        return _mean(self.errors)

    @property
    def limits(self) -> tuple[float, float]:
        """Bland and Altman's, at two standard deviations."""
        spread = 2 * float(self.errors.std(ddof=1)) if len(self.errors) > 1 else np.nan
        return self.bias - spread, self.bias + spread

    @property
    def changes(self) -> tuple[Values, Values]:
        """Of the reference and of the estimate, in per cent of the reference's earlier value."""
        rows = []
        last: tuple[Pair, float] | None = None
        for pair in self.pairs:
            if pair.estimate is None:
                continue
            if last and last[0].case == pair.case:
                before, estimate_before = last
                if pair.t - before.t < _CHANGE_OVER_S:
                    continue
                steps = (pair.reference - before.reference, pair.estimate - estimate_before)
                rows.append([100 * step / max(before.reference, 1.0) for step in steps])
            last = pair, pair.estimate
        reference, estimate = np.array(rows, dtype=np.float64).reshape(-1, 2).T
        return reference, estimate

    @property
    def concordance(self) -> float:
        """The share of the reference's changes beyond the margin that the estimate follows."""
        reference, estimate = self.changes
        return _mean((reference * estimate > 0)[np.abs(reference) > MARGIN_PERCENT])

    def cells(self) -> list[str | None]:
        count, (low, high) = len(self.errors), self.limits
        return [
            f"{count} ({percent(count, len(self.pairs))})" if self.pairs else None,
            number(self.r, ".3f"),
            number(self.mae),
            number(_mean(self.errors**2)),
            number(self.bias, "+.2f"),
            None if np.isnan(low) else f"{low:+.2f} to {high:+.2f}",
            None if np.isnan(self.concordance) else percent(self.concordance, 1),
        ]


def number(value: float, form: str = ".2f") -> str | None:
    return None if np.isnan(value) else format(value, form)


def agreement_table(rows: dict[str, Agreement], title: str = "Method") -> str:
    return table((title, *_COLUMNS), ([name, *row.cells()] for name, row in rows.items()))


def plot_bland_altman(agreement: Agreement, reference_name: str, path: Path) -> None:
    from edgemon.lab.plots import panels, save

    figure, axes = panels(1, size=(6, 4.2))
    panel, (reference, estimate) = axes[0, 0], agreement.answered
    panel.scatter((reference + estimate) / 2, agreement.errors, **_dots(len(reference)))
    for level, style in zip((agreement.bias, *agreement.limits), ("-", "--", "--"), strict=True):
        if np.isfinite(level):
            panel.axhline(level, color="black", linestyle=style, linewidth=0.8)
            panel.text(
                1, level, f" {level:+.2f}", transform=panel.get_yaxis_transform(), va="center"
            )
    panel.set(
        title=f"Bland-Altman, {len(reference)} readings",
        xlabel="Mean of the two (SVV, %)",
        ylabel=f"edgemon less {reference_name} (points)",
    )
    save(figure, path)


def plot_four_quadrant(agreement: Agreement, reference_name: str, path: Path) -> None:
    from edgemon.lab.plots import panels, save

    figure, axes = panels(1, size=(5, 4.8))
    panel, (reference, estimate) = axes[0, 0], agreement.changes
    reach = 1.1 * float(np.percentile(np.abs([*reference, *estimate, 20.0]), 99))
    panel.axvspan(-MARGIN_PERCENT, MARGIN_PERCENT, color="0.85", label="Not counted")
    panel.axhline(0, color="black", linewidth=0.8)
    panel.axvline(0, color="black", linewidth=0.8)
    panel.scatter(reference, estimate, **_dots(len(reference)))
    panel.legend(loc="upper left")
    panel.set(
        title=f"Four-quadrant, concordance {agreement.cells()[-1] or 'unknown'}",
        xlabel=f"Change in {reference_name} (% of its value)",
        ylabel="Change in edgemon (%)",
        xlim=(-reach, reach),
        ylim=(-reach, reach),
    )
    save(figure, path)


def _dots(count: int) -> dict[str, float]:
    return {"s": 6 if count > 500 else 16, "alpha": max(0.05, min(0.7, 800 / (count + 1))), "lw": 0}


def _mean(values: NDArray[np.float64] | NDArray[np.bool_]) -> float:
    return float(values.mean()) if len(values) else np.nan
