"""The names that options accept. Free of heavy imports, so that `surge --help` can list them."""

from enum import StrEnum

DEFAULT_PERIODS = (20, 50, 100)


class VariableName(StrEnum):
    """The quantities whose extremes can be fitted."""

    RESIDUAL = "residual"
    SKEW = "skew"
    LEVEL = "level"


class MeanLevelName(StrEnum):
    """The models of the slowly changing mean sea level."""

    LOESS = "loess"
    LINEAR = "linear"
    ANNUAL = "annual"


class SourceName(StrEnum):
    """The services that surge downloads from. Each is a row of `surge.fetch.providers`."""

    GESLA = "gesla"
    IWLS = "iwls"
    MEDS = "meds"
    UHSLC = "uhslc"


# The estimator that McVittie and Murphy advise.
PAPERS_ESTIMATOR = "mle-cond"
# Each is a row of `surge.estimators.table`.
ESTIMATOR_NAMES = (
    "mle-cond", "mle-uncond", "mle-obs", "mle-adjusted", "mle-complete", "mle-complete10",
    "mom-cond", "mom-uncond", "mom-obs", "mom-cond-invariant", "mom-complete",
    "mom-complete10", "bayes-adjusted", "storms", "joint", "pooled",
)  # fmt: skip

# What each variable is called in a sentence.
VARIABLE_NAMES: dict[str, str] = {
    VariableName.RESIDUAL: "surge",
    VariableName.SKEW: "skew surge",
    VariableName.LEVEL: "water level",
}
