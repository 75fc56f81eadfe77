"""The JSON result. Every key here is a promise to programs that read it."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from surge.analysis.findings import Extension, Findings
from surge.core.messages import Message
from surge.core.names import legible
from surge.core.record import Source, Span, iso_text
from surge.curves.estimate import Estimate, PriorEffect
from surge.curves.local import ShapeTable
from surge.curves.prior import LocalPrior
from surge.hurricanes.history import History, Hurricane
from surge.hurricanes.tracks import TRACKS_CREDIT
from surge.neighbours.neighbourhood import Neighbour
from surge.support.phrases import period_text
from surge.version import __version__

# A result in JSON's own types, as `to_dict` gives it and a report's folder holds it.
Result = dict[str, Any]
# Past this, digits vary with the number of threads that summed them.
_SIGNIFICANT_DIGITS = 8


def result_dict(findings: Findings, messages: tuple[Message, ...]) -> Result:
    record = findings.record
    result = {
        "version": __version__,
        "station": asdict(findings.station),
        "datum": record.datum if record else None,
        "sources": _sources(record.sources if record else ()),
        "settings": vars(findings.settings),
        "answer": _answer(findings.answer),
        "headline": findings.headline.name if findings.headline else None,
        "headline_reason": findings.headline_reason,
        "years_of_data": float(findings.years_of_data),
        "years": findings.years.reset_index().to_dict("records"),
        "estimates": {name: _estimate(found) for name, found in findings.estimates.items()},
        "unscreened": _estimate(findings.unscreened) if findings.unscreened else None,
        "sensitivity": findings.sensitivity and _named(findings.sensitivity),
        "neighbours": list(map(_neighbour, findings.neighbours)),
        "with_neighbours": findings.with_neighbours and _named(findings.with_neighbours),
        "extension": findings.extension and _extension(findings.extension),
        "flags": [asdict(flag) for flag in findings.flags],
        "hurricanes": list(map(_hurricane, findings.hurricanes)),
        "hurricane_tracks": findings.hurricane_history and _tracks(findings.hurricane_history),
        "outages": findings.outages,
        "not_fetched": record.not_fetched if record else (),
        "exceedances": [asdict(entry) for entry in findings.exceedances],
        "messages": [asdict(message) for message in messages],
        "warnings": [message.text for message in messages],
    }
    return dict(plain(result))


def plain(value: Any) -> Any:
    """JSON's own types, with null for whatever is unknown."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return legible(str(value))  # An enum's member, too, becomes plain text.
    if isinstance(value, ShapeTable):
        return value.source
    if isinstance(value, Span):
        value = value._asdict()
    if isinstance(value, dict):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, float):
        return float(f"{value:.{_SIGNIFICANT_DIGITS}g}") if math.isfinite(value) else None
    if isinstance(value, pd.Timestamp):
        return iso_text(value)
    return None if pd.isna(value) else value


def _sources(sources: Iterable[Source]) -> list[dict[str, Any]]:
    return [{"name": s.name, "credit": s.credit, **s.span._asdict()} for s in sources]


def _neighbour(neighbour: Neighbour) -> dict[str, Any]:
    keys = "name", "distance_km", "agreement", "used", "reason"
    return {key: getattr(neighbour, key) for key in keys} | {
        "missed_storms": [storm._asdict() for storm in neighbour.missed_storms],
        "sources": _sources(neighbour.sources),
    }


def _hurricane(storm: Hurricane) -> dict[str, Any]:
    keys = "name", "time", "distance_km", "wind_kt", "watched", "surge", "long_gauge"
    return {key: getattr(storm, key) for key in keys}


def _tracks(history: History) -> dict[str, Any]:
    first, last = history.seasons
    return {"first_season": first, "last_season": last, "credit": TRACKS_CREDIT}


def _extension(extension: Extension) -> dict[str, Any]:
    comparison, link = extension.neighbour.comparison, extension.neighbour.link
    assert comparison and link
    return {
        "neighbour": extension.neighbour.name,
        "shared_days": comparison.days,
        "correlation": comparison.correlation,
        "surge_ratio": link.ratio,
        "surge_lag_hours": comparison.lag_hours,
        "tides": comparison.tides.reset_index().to_dict("records"),
        "years_of_data": float(extension.built.years_of_data),
        "margin": extension.margins_by_days[comparison.days],
        "levels_by_neighbour": [
            {"name": name, "level": level} for name, level in extension.levels_by_neighbour
        ],
        "paper": extension.paper and _named(extension.paper),
    }


def _answer(answer: Estimate | None) -> dict[str, Any] | None:
    return {"rests_on": answer.rests_on} | _named(answer) if answer else None


def _named(estimate: Estimate) -> dict[str, Any]:
    return {"estimator": estimate.name, "lower_bounds": estimate.lower_bounds} | _estimate(estimate)


def _estimate(estimate: Estimate) -> dict[str, Any]:
    return {
        "location": estimate.location,
        "scale": estimate.scale,
        "shape": estimate.shape,
        "years": estimate.years,
        "failed_refits": estimate.failed_refits,
        "unreliable": estimate.unreliable,
        "caveat": estimate.caveat,
        "interval": estimate.interval,
        "prior": estimate.prior and _prior(estimate.prior),
        "return_levels": {
            period_text(period): asdict(entry) for period, entry in estimate.return_levels.items()
        },
    }


def _prior(prior: PriorEffect) -> dict[str, Any]:
    without = {period_text(period): level for period, level in prior.levels_without.items()}
    gauges = prior.shape.gauges if isinstance(prior.shape, LocalPrior) else ()
    behind = [gauge._asdict() for gauge in gauges]
    return prior.shape._asdict() | {"levels_without": without, "gauges": behind}
