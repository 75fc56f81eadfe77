"""Screening on the 95 real gauges: labelled events, warnings, and a figure of the misses."""

import argparse
import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from benchmarks import SHARED
from surge.study.gauges import draw_peak, gauges_study, read_events, score
from surge.support.parallel import workers

FIGURE = Path(__file__).parents[1] / "docs/figures/screening-misses.png"
LEAST_LEFT_OUT, MOST_STORMS_LOST, LEAST_WITHOUT_WARNING = 0.85, 1, 0.5


def draw_misses(gauges):
    misses = [
        (gauge.row["name"], event.label, peak)
        for gauge in gauges
        for event in gauge.events.itertuples()
        for peak in (*gauge.kept, *gauge.excluded)
        if peak.time.round("h") == event.time
        and (event.label == "weather") == (event.fate == "excluded")
    ]
    figure = Figure(figsize=(2.1 * len(misses), 2.1), dpi=110, layout="constrained")
    for ax, (name, label, peak) in zip(figure.subplots(1, len(misses)), misses, strict=True):
        draw_peak(ax, peak)
        ax.set_title(f"{name}, {peak.time:%Y}: {label}", fontsize=9)
    figure.supxlabel("Hours from the peak", fontsize=9)
    figure.supylabel("Surge (m)", fontsize=9)
    figure.savefig(FIGURE, metadata={"Software": None})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED)
    shared = parser.parse_args().shared
    labelled = read_events(shared / "oracles/gauge_events.csv")
    with workers(None, 99) as executor:
        gauges, failed = gauges_study(shared / "gauges", labelled, windows=False, executor=executor)
    scores = score(pd.concat(gauge.events for gauge in gauges)).set_index("label")
    warnings = pd.Series([gauge.row["warnings"].split() for gauge in gauges])
    quiet = warnings.map(len) == 0
    print(f"{scores}\n\n{warnings.explode().value_counts().to_string()}")
    print(f"\nNo warning at {quiet.sum()} of {len(gauges)} gauges; {len(failed)} failed.")
    draw_misses(gauges)
    left_out = (scores["excluded"] / scores["events"])[["fault", "tsunami"]]
    return int(
        bool(failed)
        or left_out.min() < LEAST_LEFT_OUT
        or scores.loc["weather", "excluded"] > MOST_STORMS_LOST
        or quiet.mean() < LEAST_WITHOUT_WARNING
    )


if __name__ == "__main__":
    sys.exit(main())
