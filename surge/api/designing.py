"""`surge.design`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from surge.core.python_terms import for_python_callers

if TYPE_CHECKING:
    from collections.abc import Sequence

    import pandas as pd

    from surge.core.record import Record
    from surge.design.sealevel.projection import RiseSource
    from surge.results.analysis import Analysis
    from surge.results.design import Design


@for_python_callers
def design(
    record: Record | pd.Series | Analysis,
    *,
    rise: RiseSource | None = None,
    site: str | int | None = None,
    scenario: str | float | None = None,
    life: str | tuple[int, int] | None = None,
    datum: str | None = None,
    datum_offset: float | None = None,
    exceed: float | Sequence[float] = (),
    chances: float | Sequence[float] = (),
    freeboard: float = 0.0,
    **analysis_settings: Any,
) -> Design:
    """Fit the total water level, and give heights to build to.

    They are still-water levels: waves and run-up are not included.

    Parameters
    ----------
    record
        What `surge.analyse` takes; or its result for ``variable="level"``, which saves fitting
        again when you compare scenarios.
    rise
        The metres by which the sea rises from the record's end to the design year, which is the
        life's last or else 2100. Or a projection, as downloaded: IPCC AR6, NOAA 2022 or
        ClimateData.ca. Or a file or DataFrame with the columns ``year`` and ``rise_m``, or
        quantiles such as ``p17_m``, ``p50_m`` and ``p83_m``. Without it, the levels are today's.
    site, scenario
        Which of the projection's to use, where it has several.
    life
        The structure's first and last year, both included: ``(2030, 2100)`` or ``"2030/2100"``.
    datum
        The datum of the results, such as ``"CGVD2013"``. By default, the record's.
    datum_offset
        Metres to add to the record's levels to have them on that datum. By default, the
        station's stored offset.
    exceed
        Heights in metres on that datum, such as a wharf's deck, whose floods to count.
    chances
        Accepted chances of at least one flood during the life; 0.5, 0.1 and 0.05 by default.
        The first that you give is the basis of the design height. With none, that is the longest
        period's level with its allowance for the rise.
    freeboard
        A margin in metres, which is added to the design height and to nothing else.
    **analysis_settings
        Any other keyword of `surge.analyse`. The design rests on the analysis's `answer`, and so
        includes any `neighbours` and `lower_bounds`. The bounds stay on the record's datum.

    Returns
    -------
    Design
        The `design_height`, the levels by year, period and quantile of the rise, and the answers
        for the life.

    Raises
    ------
    SurgeError
        If the input is unusable or ambiguous, or the record gives no return levels.

    Examples
    --------
    >>> rise = pd.DataFrame({"year": [2020, 2100], "rise_m": [0.0, 0.8]})
    >>> record = surge.demo_record().between(1995, 2024)
    >>> wharf = surge.design(record, rise=rise, life=(2030, 2080), datum_offset=-4.2)
    >>> wharf.levels.query("year == 2100")["rise"].round(1).tolist()
    [0.8, 0.8, 0.8]
    >>> wharf.life.heights["chance"].tolist()
    [0.5, 0.1, 0.05]
    """
    arguments = dict(locals())
    # Imported here so that `import surge` and `surge --help` need not wait for pandas.
    from surge.api.analysing import design_from

    return design_from(record, arguments, analysis_settings)
