"""`help()` must be enough: every public name is documented, and every example runs."""

import doctest
import functools
import importlib
import inspect
import pkgutil

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import surge
from surge import plots

MODULES = [
    importlib.import_module(module.name)
    for module in pkgutil.walk_packages(surge.__path__, "surge.")
]
EXAMPLES = {
    test.name: test
    for module in (surge, *MODULES)
    for test in doctest.DocTestFinder().find(module)
    if test.examples
}
PUBLIC = [
    *(f"surge:{name}" for name in surge.__all__ if not name.startswith(("_", "Surge"))),
    *(f"surge.plots:{name}" for name in plots.__all__),
    "surge.curves.exceedance:Exceedance",
    "surge.neighbours.neighbourhood:Neighbour",
    "surge.blocks:Blocks",
    "surge.blocks:annual_blocks",
    "surge.gev:Estimate",
    "surge.gev:ReturnLevel",
    "surge.gev:estimate",
    "surge.report:write_reports",
    "surge.screen:Flag",
    "surge.screen:Screening",
    "surge.screen:screen",
    "surge.tide:Tide",
    "surge.tide:fit_tide",
]
made_once = functools.cache(surge.demo_record)
analyse, analyses = surge.analyse, {}


def analysed_once(record, **options):
    """Many examples start from the same analysis."""
    key = repr((record, options)), pd.util.hash_pandas_object(record.levels).sum()
    if key not in analyses:
        analyses[key] = analyse(record, **options)
    return analyses[key]


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names_are_documented(name):
    public = pkgutil.resolve_name(name)
    sections = ["Attributes"] if inspect.isclass(public) else ["Parameters", "Returns"]
    for section in [*sections, "Examples"]:
        assert f"{section}\n{'-' * len(section)}" in inspect.getdoc(public)
    if inspect.isfunction(public):
        assert [p for p in inspect.signature(public).parameters if p not in public.__doc__] == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_runs(name, monkeypatch):
    monkeypatch.setattr(surge, "demo_record", made_once, raising=False)
    monkeypatch.setattr(surge, "analyse", analysed_once)
    example = EXAMPLES[name]
    example.globs = {"surge": surge, "np": np, "pd": pd}
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    plt.close("all")
    assert outcome.failed == 0
