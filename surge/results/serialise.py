"""The JSON result. Every key here is a promise to programs that read it."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from surge.analysis.findings import Extension, Findings
from surge.core.messages import Message
from surge.core.record import Source
from surge.curves.estimate import Estimate, PriorEffect
from surge.curves.local import TablePrior
from surge.curves.prior import Family, ShapePrior
from surge.hurricanes.history import History, Hurricane
from surge.hurricanes.tracks import TRACKS_CREDIT
from surge.neighbours.neighbourhood import Neighbour
from surge.settings import Settings
from surge.support.phrases import period_text
from surge.support.strict_json import Result, plain
from surge.version import __version__


def result_dict(findings: Findings, messages: tuple[Message, ...]) -> Result:
    record = findings.record
    result = {
        "version": __version__,
        "station": asdict(findings.station),
        "datum": record.datum if record else None,
        "sources": _sources(record.sources if record else ()),
        "settings": _settings(findings.settings),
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
    gauges = [gauge._asdict() for gauge in prior.shape.gauges]
    return _distribution(prior.shape) | {"levels_without": without, "gauges": gauges}


def _distribution(prior: ShapePrior) -> dict[str, Any]:
    skew = prior.skew and _distribution(prior.skew)
    return prior._asdict() | {"family": prior.family, "skew": skew}


def _settings(settings: Settings) -> dict[str, Any]:
    """In a form that `surge.analyse` takes back."""
    prior = settings.prior
    stated: object = list(prior) if prior.family == Family.NORMAL else [*prior, prior.family]
    if isinstance(settings.shape_prior, TablePrior):
        stated = settings.shape_prior.table.source
    return vars(settings) | {"shape_prior": stated}
