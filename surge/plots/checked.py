"""The check that every plot makes of what it is given."""

import functools
from collections.abc import Callable
from typing import Any, cast

from matplotlib.axes import Axes

from surge.analysis import Analysis
from surge.core.errors import SurgeError
from surge.plots.style import Plot, with_literal_text


def takes(kind: type, source: str) -> Callable[[Plot], Plot]:
    """For a plot whose first argument is a `kind` of result, which comes from `source`."""

    def decorate(plot: Plot) -> Plot:
        @functools.wraps(plot)
        def checked(*arguments: Any, **options: Any) -> Axes:
            result = arguments[0] if arguments else options.get(kind.__name__.lower())
            if not isinstance(result, kind):
                raise SurgeError(
                    f"{plot.__name__} takes the result of {source}, not a {type(result).__name__}."
                )
            return plot(*arguments, **options)

        return with_literal_text(cast(Plot, checked))

    return decorate


takes_an_analysis = takes(Analysis, "surge.analyse or surge.fit")
