"""The check that every plot makes of what it is given."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from surge.analysis import Analysis
from surge.core.errors import SurgeError

Plot = TypeVar("Plot", bound=Callable[..., Any])


def takes_an_analysis(plot: Plot) -> Plot:
    @functools.wraps(plot)
    def checked(analysis: object, *arguments: Any, **options: Any) -> Any:
        if not isinstance(analysis, Analysis):
            raise SurgeError(
                f"{plot.__name__} takes the result of surge.analyse or surge.fit, not a "
                f"{type(analysis).__name__}."
            )
        return plot(analysis, *arguments, **options)

    return cast(Plot, checked)
