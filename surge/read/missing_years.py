"""Years without a maximum, which a table writes as 0 or as a code such as -999."""

import numpy as np
import pandas as pd

from surge.core.messages import Message, caution, note
from surge.read.numbers import without_sentinels
from surge.support.phrases import listed

# Real maxima crowd together at their low end. In GEV samples of 30 years with a shape of 0, the
# lowest lies further below the next than the width of the middle half in under 1% of samples.
_GAP_IN_QUARTILE_RANGES = 1.0
# In a coarsely rounded table a calm year may round to 0. It cannot have if the next lowest maximum
# is this many rounding steps higher. Several zeros need less evidence than one.
_STEPS_ABOVE_ONE_ZERO, _STEPS_ABOVE_SEVERAL = 10, 2
# Fewer maxima than this say too little about where their low end is.
_FEWEST_OTHERS = 3
# Codes that are also ordinary numbers, and so need more evidence than -999 does.
_SMALL_CODES = (-1, -9, -9.9)


def without_missing_codes(
    maxima: pd.Series, *, keep_zeros: bool
) -> tuple[pd.Series, tuple[Message, ...]]:
    """The maxima with NaN for each missing year, and messages that name those years."""
    values = without_sentinels(maxima.to_numpy())
    others = values[np.isfinite(values) & ~np.isin(values, (0, *_SMALL_CODES))]
    for code in _SMALL_CODES:
        if not keep_zeros and _far_below(code, others):
            values = np.where(values == code, np.nan, values)
    coded = maxima[maxima.notna() & np.isnan(values)]
    messages = [_coded_message(coded)] if len(coded) else []
    zeros = values == 0
    steps = _STEPS_ABOVE_SEVERAL if zeros.sum() > 1 else _STEPS_ABOVE_ONE_ZERO
    if zeros.any() and (_far_below(0, others) or _steps_above_zero(others) > steps):
        messages.append(_zeros_message(maxima.index[zeros].tolist(), others.min(), keep_zeros))
        values = values if keep_zeros else np.where(zeros, np.nan, values)
    return pd.Series(values, maxima.index), tuple(messages)


def _far_below(code: float, others: np.ndarray) -> bool:
    if len(others) < _FEWEST_OTHERS:
        return False
    lower, upper = np.percentile(others, [25, 75])
    return others.min() - code > _GAP_IN_QUARTILE_RANGES * (upper - lower)


def _steps_above_zero(others: np.ndarray) -> float:
    """The lowest maximum, counted in the smallest difference between any two."""
    distinct = np.unique(others)
    return distinct[0] / np.diff(distinct).min() if len(distinct) >= _FEWEST_OTHERS else 0.0


def _coded_message(coded: pd.Series) -> Message:
    years, codes = coded.index.tolist(), sorted(set(coded.tolist()))
    text = (
        f"The maximum is written as {listed(f'{code:g}' for code in codes)} in "
        f"{listed(years, most=20)}. That is a code for a missing value, and is not fitted."
    )
    return note("missing-year-code", text, years=years, codes=codes)


def _zeros_message(years: list[int], lowest: float, kept: bool) -> Message:
    found = (
        f"The maximum is 0 in {listed(years, most=20)}, while every other is at least {lowest:g}. "
        "These look like missing years written as 0"
    )
    if kept:
        text = f"{found}, but they are fitted, as you asked. If they are missing, the fit is wrong."
        return caution("zeros-kept", text, years=years)
    text = f"{found}, and are not fitted. If they are real maxima, give --keep-zeros."
    return caution("zeros-for-missing", text, years=years)
