"""Plots of the studies' results."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from surge.plots.style import BLUE, GREY, INK, ORANGE, PALE_BLUE, legend_above, styled
from surge.study.coverage import MIN_COVERAGE_SHARE
from surge.study.gaps import GAP_KINDS
from surge.study.paper import PRINTED, TOLERANCE
from surge.study.printed import PAPER_ESTIMATORS
from surge.study.trials import DEFAULT


def plot_paper(ours: pd.DataFrame, ax: Axes | None = None) -> Axes:
    ax = styled(ax, "Printed distance (× 1,000)", "Our distance (× 1,000)")
    printed, distances = np.array(list(PRINTED.values())), ours[list(PAPER_ESTIMATORS)].to_numpy()
    ends = np.array([printed.min(), printed.max()])
    ax.fill_between(
        ends,
        ends * (1 - TOLERANCE),
        ends * (1 + TOLERANCE),
        color=PALE_BLUE,
        label=f"Within {TOLERANCE:.0%}",
    )
    ax.loglog(
        printed[:, :3].ravel(), distances[:, :3].ravel(), "o", ms=3, color=BLUE, label="Likelihood"
    )
    ax.loglog(
        printed[:, 3:].ravel(), distances[:, 3:].ravel(), "x", ms=4, color=ORANGE, label="Moments"
    )
    legend_above(ax)
    return ax


def plot_coverage(results: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A dot for each cell. Within a record length, the shapes run from left to right."""
    ax = styled(ax, "Years and shape; open symbols have gaps", "Intervals that hold the truth (%)")
    ax.axhline(95, color=GREY, linewidth=1)
    ax.axhspan(100 * MIN_COVERAGE_SHARE, 100, color=PALE_BLUE, label="90% or more")
    cells = list(dict.fromkeys(zip(results["years"], results["shape"], strict=True)))
    kinds = results["interval"].unique()
    for kind, colour, marker in zip(kinds, (BLUE, ORANGE, GREY), "osD", strict=False):
        for gaps, rows in results[results["interval"] == kind].groupby("gaps"):
            places = [
                cells.index(cell) + (0.15 if gaps else -0.15)
                for cell in zip(rows["years"], rows["shape"], strict=True)
            ]
            fill, label = ("white", None) if gaps else (colour, kind)
            ax.plot(
                places, 100 * rows["coverage"], marker, color=colour, mfc=fill, ms=5, label=label
            )
    labels = [f"{years}\n{shape:+.1f}" for years, shape in cells]
    ax.set_xticks(range(len(cells)), labels, fontsize="small")
    legend_above(ax)
    return ax


def plot_windows(results: pd.DataFrame, ax: Axes | None = None) -> Axes:
    ax = styled(ax, "Quantile loss on the other years (lower is better)", "")
    colours = [ORANGE if name == DEFAULT else BLUE for name in results["estimator"]]
    bars = ax.barh(results["estimator"], results["loss"], 0.65, color=colours)
    ax.bar_label(bars, fmt="%.3f", padding=3, color=INK)
    ax.invert_yaxis()
    ax.margins(x=0.12)
    ax.grid(False)
    return ax


def plot_gaps(results: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The error of the 100-year level as shading, with the bias written beside it."""
    rows = results[results["period"] == 100]
    names = list(dict.fromkeys(rows["estimator"]))
    error, bias = (
        100
        * rows.pivot(index="estimator", columns="gaps", values=measure)
        .loc[names, list(GAP_KINDS)]
        .to_numpy()
        for measure in ("error", "bias")
    )
    ax = styled(ax, "Error of the 100-year level in %, with its bias in brackets", "")
    ax.imshow(error, cmap="Blues", vmin=0, vmax=40, aspect="auto", interpolation="none")
    for (row, column), size in np.ndenumerate(error):
        text = "no fit" if np.isnan(size) else f"{size:.1f} ({round(bias[row, column]):+d})"
        ax.text(
            column,
            row,
            text,
            ha="center",
            va="center",
            color="white" if size > 24 else INK,
            fontsize="small",
        )
    ax.set_xticks(
        range(len(GAP_KINDS)), [kind.replace("-", "-\n") for kind in GAP_KINDS], fontsize="small"
    )
    ax.set_yticks(range(len(names)), names)
    ax.xaxis.tick_top()
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.grid(False)
    return ax
