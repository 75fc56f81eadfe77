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


# What each variable is called in a sentence.
VARIABLE_NAMES: dict[str, str] = {
    VariableName.RESIDUAL: "surge",
    VariableName.SKEW: "skew surge",
    VariableName.LEVEL: "water level",
}
