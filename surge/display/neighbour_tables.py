"""The tables of a station's page that are about its neighbours."""

import math

import pandas as pd

from surge.analysis.checks.wording import shared_time
from surge.analysis.findings import Findings
from surge.neighbours.neighbourhood import Neighbour
from surge.support.phrases import period_text
from surge.support.precision import METRES

_MAX_MISSED_STORMS = 10


def neighbour_table(analysis: Findings) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Neighbour": near.name,
            "Distance (km)": "" if near.distance_km is None else f"{near.distance_km:,.0f}",
        }
        | (_as_compared(analysis, near) if analysis.extension else _as_agreed(near))
        | {"Used": "yes" if near.used else "no"}
        for near in analysis.neighbours
    )


def _as_agreed(near: Neighbour) -> dict[str, str]:
    return {"Agreement": "" if near.agreement is None else f"{near.agreement:.0%}"}


def _as_compared(analysis: Findings, near: Neighbour) -> dict[str, str]:
    assert analysis.extension
    level = dict(analysis.extension.levels_by_neighbour).get(near.name, math.nan)
    return {
        "Correlation": f"{near.comparison.correlation:.2f}" if near.comparison else "",
        "Ratio of surges": f"{near.link.ratio:.2f}" if near.link else "",
        f"{period_text(analysis.longest_period)}-year from it alone (m)": METRES.plain(level),
    }


def margin_table(analysis: Findings) -> pd.DataFrame:
    """The transfer's error as it is, and after longer deployments."""
    if not (analysis.extension and (comparison := analysis.extension.neighbour.comparison)):
        return pd.DataFrame()
    labels = {365: "A year", math.inf: "Any length"}
    labels[comparison.days] = f"{shared_time(comparison)}, as now"
    heading = f"95% error of the transfer at {period_text(analysis.longest_period)} years (m)"
    return pd.DataFrame(
        {"Shared readings": labels[days], heading: f"±{METRES.plain(margin)}"}
        for days, margin in analysis.extension.margins_by_days.items()
        if math.isfinite(margin)
    )


def missed_table(analysis: Findings) -> pd.DataFrame:
    storms = [(storm, near.name) for near in analysis.neighbours for storm in near.missed_storms]
    return pd.DataFrame(
        {
            "Day (UTC)": f"{storm.time:%Y-%m-%d}",
            "Seen at": name,
            "Expected here (m)": f"{storm.expected:.2f}",
            "95% range (m)": f"{storm.lower:.2f} to {storm.upper:.2f}",
        }
        for storm, name in sorted(storms, key=lambda seen: -seen[0].expected)[:_MAX_MISSED_STORMS]
    )
