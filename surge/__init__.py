"""Storm-surge return levels from tide gauge records with gaps.

`read` or `load` gives a record, `analyse` its return levels, `design` a level to build to, and
`write_report` a page. `fit` takes a ready table of yearly maxima.

>>> import surge
>>> analysis = surge.analyse(surge.demo_record())
>>> round(analysis.answer.return_levels[100].level, 1)
1.3
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from surge._moved import MOVED, keep_old_names
from surge.api.designing import design
from surge.core.errors import SurgeError, SurgeWarning
from surge.core.messages import Message
from surge.read import read
from surge.version import __version__

if TYPE_CHECKING:
    from surge.api.analysing import analyse, fit
    from surge.core.record import Record
    from surge.report.folder import write_report
    from surge.results.analysis import Analysis
    from surge.results.design import Design
    from surge.store import load
    from surge.study.synthetic import demo_record

__all__ = [
    "Analysis",
    "Design",
    "Message",
    "Record",
    "SurgeError",
    "SurgeWarning",
    "__version__",
    "analyse",
    "demo_record",
    "design",
    "fit",
    "load",
    "read",
    "write_report",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Analysis": "surge.results.analysis",
    "Design": "surge.results.design",
    "Record": "surge.core.record",
    "analyse": "surge.api.analysing",
    "demo_record": "surge.study.synthetic",
    "fit": "surge.api.analysing",
    "load": "surge.store",
    "write_report": "surge.report.folder",
}

keep_old_names()

# `design` and `read` name both a package and a function. Python binds a package's name only when it
# first loads it, so the function stays in place for good if it is bound after that.
importlib.import_module("surge.design")
globals()["design"] = sys.modules["surge.api.designing"].design


def __getattr__(name: str) -> Any:
    if f"surge.{name}" in MOVED:
        return importlib.import_module(f"surge.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'surge' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
