"""A design's heights as a table for a spreadsheet."""

from collections.abc import Iterator

import pandas as pd

from surge.design.findings import DesignFindings, HeightKind
from surge.display.design_tables import basis_text, do_not_use, not_included
from surge.display.storm_names import left_out_sentence

_COLUMNS = [
    "kind",
    "name",
    "period",
    "year",
    "quantile",
    "chance",
    "level",
    "lower",
    "upper",
    "added",
]


# A tenth of a millimetre, and the smallest chance that can be asked for.
_DECIMALS = 4


def design_table(design: DesignFindings) -> pd.DataFrame:
    """The design height first. `added` is the rise, allowance or freeboard that a row includes."""
    rows = [*_chosen(design), *_by_period(design)]
    for chance, level in design.life.heights.itertuples(index=False) if design.life else ():
        name = design.chance_name(chance)
        rows.append({"kind": "chance", "name": name, "chance": chance, "level": level})
    floods = design.life.floods.set_index("level")["chance"] if design.life else {}
    for height in design.heights:
        if height.kind not in (HeightKind.DESIGN, HeightKind.FREEBOARD):
            is_given = height.kind == HeightKind.GIVEN
            rows.append(vars(height) | {"chance": floods.get(height.level) if is_given else None})
    table = pd.DataFrame(rows, columns=_COLUMNS).astype({"chance": float}).round(_DECIMALS)
    # No row may be used after a critical message. The rest is said once, beside the design height.
    first = [do_not_use(design), left_out_sentence(design.analysis), not_included(design)]
    warnings = [" ".join(filter(None, first)), *[do_not_use(design)] * (len(rows) - 1)]
    return table.assign(datum=design.datum.label, unit="m", warning=warnings)


def _chosen(design: DesignFindings) -> Iterator[dict[str, object]]:
    height = design.design_height
    name = f"Design height: {basis_text(height)}"
    yield vars(height) | {"kind": "design-height", "name": name, "year": design.design_year}
    if height.freeboard:
        name = "Freeboard, which the design height includes"
        yield {"kind": "freeboard", "name": name, "added": height.freeboard}


def _by_period(design: DesignFindings) -> Iterator[dict[str, object]]:
    levels = design.levels_in_life
    # Today's level is the same at every quantile of the rise.
    levels = levels[
        (levels["year"] > design.today) | (levels["quantile"] == design.central_quantile)
    ]
    for row in levels.to_dict("records"):
        name = design.level_name(row["period"], row["year"], row["quantile"])
        if row["year"] == design.today or levels["quantile"].nunique() == 1:
            row["quantile"] = None
        yield row | {"kind": "return-level", "name": name, "added": row["rise"]}
    for row in [] if design.raised_levels is None else design.raised_levels.to_dict("records"):
        name = design.allowance_name(row["period"])
        yield row | {"kind": "allowance", "name": name, "added": row["allowance"]}
