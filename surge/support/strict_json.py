"""Values in JSON's own types."""

import math
from typing import Any

import numpy as np
import pandas as pd

from surge.core.names import legible
from surge.core.record import Span, iso_text

# A result in JSON's own types, as `to_dict` gives it and a report's folder holds it.
Result = dict[str, Any]


# Past this, digits vary with the number of threads that summed them.
_SIGNIFICANT_DIGITS = 8


def plain(value: Any) -> Any:
    """JSON's own types, with null for whatever is unknown."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return legible(str(value))  # An enum's member, too, becomes plain text.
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
