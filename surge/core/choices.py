"""The names that options accept. Free of heavy imports, so that `surge --help` can list them."""

from enum import StrEnum

VARIABLE_NAMES = {"residual": "surge", "skew": "skew surge", "level": "water level"}
MEAN_LEVEL_NAMES = ("loess", "linear", "annual")
DEFAULT_PERIODS = (20, 50, 100)


class SourceName(StrEnum):
    """The services that surge downloads from. Each is a row of `surge.fetch.providers`."""

    GESLA = "gesla"
    IWLS = "iwls"
    MEDS = "meds"
    UHSLC = "uhslc"
