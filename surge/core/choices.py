"""The names that options accept. Free of heavy imports, so that `surge --help` can list them."""

VARIABLE_NAMES = {"residual": "surge", "skew": "skew surge", "level": "water level"}
MEAN_LEVEL_NAMES = ("loess", "linear", "annual")
SOURCE_NAMES = ("iwls", "meds", "uhslc")
DEFAULT_PERIODS = (20, 50, 100)
