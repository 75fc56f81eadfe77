"""The result of a design."""

import json
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from surge.analysis.checks.hurricanes import without_covered
from surge.core.messages import gravest_first
from surge.curves.estimate import Support
from surge.design.findings import DesignFindings
from surge.display.design_tables import summarise_design
from surge.results.analysis import Analysis
from surge.support.strict_json import plain

# The key under which the analysis has a fit that rests on these. The answer is always the same fit.
_RESULT_KEYS = {
    (Support.RECORD,): "headline",
    (Support.RECORD, Support.MARKS): "sensitivity",
    (Support.RECORD, Support.NEIGHBOURS): "with_neighbours",
    (Support.RECORD, Support.MARKS, Support.NEIGHBOURS): "answer",
}


@dataclass(frozen=True, eq=False, repr=False)
class Design(DesignFindings):
    """Heights to build to, in metres on `datum`. Waves and run-up are not included.

    Attributes
    ----------
    design_height : DesignHeight
        The one height to build to: its `level`, which includes any `freeboard`, and its `basis`.
    analysis : Analysis
        The fit of the total water level. Its heights stay on the record's datum.
    estimate : Estimate
        The fit that the design rests on, which is the analysis's `answer`.
    posterior : Estimate
        The same; or ``bayes-adjusted``, for the `allowance` and the `life`, if `estimator` or
        `paper` asked for a fit that has no posterior.
    datum : Datum
        Its `name`, and the `offset` that was added to the record's levels.
    reference_year, mean_level : float
        The year from which the rise counts, and mean sea level then.
    projection : Projection or None
        The rise that was read, with its `label`.
    design_year : int
        The year that summaries are for: the last of the life, or else 2100.
    central_quantile : float
        The quantile of the rise that they use: 50, unless the projection has only another.
    levels : DataFrame
        The `level` for each `year`, `period` and `quantile` of the rise in percent, with the
        `rise` in it, and `lower` and `upper`, the fit's 95% interval.
    allowance : DataFrame or None
        For each `period`, the `allowance` that keeps floods as rare in the life's last `year` as
        they are today, and the `level` that it gives. `rise_only` takes the fit as certain.
    life : Life or None
        The chance of a flood during the life, and the height for each accepted chance.
    exceedances : dict
        For each height given to `exceed`, an `Exceedance` by year, today's first.
    flood_days : DataFrame
        The `days_a_year` that reach each such `level`, by `year` and `quantile` of the rise.
    heights : tuple
        The ladder from the highest design level down to the datum: `kind`, `name` and `level`.
    messages : tuple of Message
        What to know before use, gravest first, with those of the analysis.

    Examples
    --------
    >>> design = surge.design(surge.demo_record().between(1995, 2024), datum_offset=-4.2)
    >>> design.levels[["year", "period"]].to_numpy().tolist()
    [[2024, 20], [2024, 50], [2024, 100]]
    >>> round(design.mean_level, 1)
    0.4
    """

    analysis: Analysis

    @classmethod
    def of(cls, findings: DesignFindings) -> Self:
        """With the messages of its analysis beside its own, and their heights on its datum."""
        design = cls(**vars(findings))
        inherited = without_covered(design.on_its_datum.messages)
        return replace(design, messages=gravest_first([*findings.messages, *inherited]))

    @property
    def on_its_datum(self) -> Analysis:
        """The analysis, for texts and tables that give its heights on the design's datum."""
        offset = self.datum.offset
        return replace(self.analysis, shown_offset=offset) if offset else self.analysis

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(message.text for message in self.messages)

    def to_dict(self) -> dict[str, Any]:
        """The analysis's keys, on the record's datum, and `design`, on the design's."""
        said = [asdict(message) for message in self.messages]
        own = {"messages": said, "warnings": self.warnings, "design": self._design_dict()}
        return self.analysis.to_dict() | plain(own)

    def to_json(self) -> str:
        """Strict JSON, identical for the same input and seed."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def _design_dict(self) -> dict[str, Any]:
        life, projection = self.life, self.projection
        return {
            "design_height": asdict(self.design_height),
            "fit": _RESULT_KEYS[self.estimate.rests_on],
            "estimator": self.estimate.name,
            "posterior": self.posterior.name,
            "datum": self.datum.name,
            "datum_offset": self.datum.offset,
            "reference_year": self.reference_year,
            "mean_level": self.mean_level,
            "projection": projection
            and {
                "label": projection.label,
                "file": projection.file,
                "provider": projection.provider,
                "site": projection.site.name,
                "scenario": projection.scenario,
            },
            "design_year": self.design_year,
            "central_quantile": self.central_quantile,
            "levels": self.levels.to_dict("records"),
            "allowance": None if self.allowance is None else self.allowance.to_dict("records"),
            "life": life
            and {
                "first_year": life.first_year,
                "last_year": life.last_year,
                "years": life.years,
                "floods": life.floods.to_dict("records"),
                "heights": life.heights.to_dict("records"),
            },
            "exceedances": [
                {"year": year} | asdict(entry)
                for by_year in self.exceedances.values()
                for year, entry in by_year.items()
            ],
            "flood_days": self.flood_days.to_dict("records"),
            "heights": [asdict(height) for height in self.heights],
        }

    def __repr__(self) -> str:
        return summarise_design(self).as_text()

    def _repr_html_(self) -> str:
        return summarise_design(self).as_html()
