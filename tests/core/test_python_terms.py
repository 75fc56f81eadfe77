"""A program is told what to do in keywords, and the terminal in options."""

import ast
import inspect
import pickle
import re
from pathlib import Path

import pandas as pd
import pytest

import surge
from surge.core.errors import NoSoundReadingsError
from surge.core.python_terms import in_python_terms
from surge.report import write_reports
from tests.reporting import gauge, write_gauge

MAXIMA = pd.Series([1.1, 0.9, 1.4, 1.0, 1.2, 0.8, 1.7, 1.0], index=range(2011, 2019))
# These belong to commands that have no function.
COMMANDS_ONLY = {"from", "to", "source", "force", "years", "help", "undo", "near"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("as in --lower-bound 1953=3.", "as in lower_bounds={1953: 3}."),
        (
            "Give --tz America/Halifax, or --no-screen.",
            'Give tz="America/Halifax", or screen=False.',
        ),
        ("as in --shape-prior 0.05,0.2; or", "as in shape_prior=(0.05, 0.2); or"),
        ("It needs --variable level.", 'It needs variable="level".'),
        ("--chance is odd. Give --life as well.", "chances is odd. Give life= as well."),
        ("Run `surge import a --station 1`.", "Run `surge import a --station 1`."),
        ("No file a--tz, --tz.csv or --lat/b.", "No file a--tz, --tz.csv or --lat/b."),
    ],
)
def test_options_become_keywords(text, expected):
    assert in_python_terms(text) == expected


def test_every_option_in_the_packages_texts_becomes_a_real_keyword():
    functions = surge.read, surge.analyse, surge.fit, surge.design, write_reports
    keywords = {name for function in functions for name in inspect.signature(function).parameters}
    options = {
        option
        for path in Path(surge.__file__).parent.rglob("*.py")
        if "cli" not in path.parts and path.name != "python_terms.py"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        for option in re.findall(r"(?<![\w-])--([a-z][a-z-]*[a-z])", node.value)
    }
    assert len(options) > 30
    for option in options - COMMANDS_ONLY:
        assert in_python_terms(f"--{option}").partition("=")[0] in keywords, option


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: surge.analyse(gauge(1)), "with lat="),
        (lambda: surge.fit(MAXIMA, lat=45), "needs lat=, and variable="),
        (lambda: surge.fit(MAXIMA, lower_bounds=[1990]), "lower_bounds={1990: 2.5}"),
        (lambda: surge.design(gauge(1), lat=45, chances=0.1), "Give life="),
        (lambda: surge.design(gauge(1), lat=45, datum="X"), "datum_offset="),
        (lambda: surge.load(65), "data_dir="),
    ],
)
def test_public_functions_advise_keywords(call, advice):
    with pytest.raises(surge.SurgeError) as error:
        call()
    assert advice in str(error.value)
    assert "--" not in str(error.value)


def test_the_commands_still_advise_options(run):
    MAXIMA.rename("maximum").rename_axis("year").to_csv("maxima.csv")
    assert "needs --lat" in run("fit", "maxima.csv", "--lat", 45, status=1).stderr
    assert "--data-dir" in run("export", 65, status=1).stderr
    run("import", write_gauge("a.csv", 1), "--station", "pier", "--lat", 45)
    assert "--datum-offset" in run("report", "--datum", "X", status=1).stderr
    assert "datum_offset=" in write_reports(datum="X")[0].error


def test_a_period_that_was_not_computed_is_a_key_error_with_advice():
    answer = surge.fit(MAXIMA, periods=[20, 100]).answer
    for levels in (answer.return_levels, answer.prior.levels_without):
        with pytest.raises(KeyError, match=r"has 20, 100.*periods=\[200\].*curve.level") as error:
            levels[200]
        assert error.value.args == (200,)
        assert levels.get(200) is None and isinstance(levels, dict)
    with pytest.raises(KeyError, match="numbers, not '100'"):
        answer.return_levels["100"]


def test_errors_survive_the_trip_from_a_worker():
    error = NoSoundReadingsError("It is stuck.")
    again = pickle.loads(pickle.dumps(error))
    assert (str(again), again.cause) == (str(error), error.cause)
