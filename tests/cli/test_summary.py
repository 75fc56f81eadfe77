"""What `analyse`, `demo` and `fit` print."""

import re
import textwrap
from dataclasses import replace

import pytest

import surge
from surge.cli.one_screen import finish
from surge.cli.terminal import wrapped
from surge.core.messages import caution, critical
from surge.study.printed import PAPER_ESTIMATORS

SIX = {f"{method}-{weights}" for method in ("mle", "mom") for weights in ("obs", "uncond", "cond")}
OPTION = "--exclude 2000-04-19T16:00/2000-04-19T18:00"


@pytest.fixture
def printed(capsys):
    """Standard output, standard error, and the lines that they take at 80 columns."""

    def show(analysis, **options):
        finish(analysis, ("analyse",), **options)
        out, err = capsys.readouterr()
        return out, err, sum(len(textwrap.wrap(s, 80)) or 1 for s in (out + err).splitlines())

    return show


def estimators_in(text):
    return set(re.findall(r"(?m)^((?:mle|mom|bayes)-\S+|storms|joint|pooled) .*  \d", text))


def test_the_answer_fits_a_screen_and_all_prints_the_rest(demo_analysis, printed):
    out, err, lines = printed(demo_analysis)
    assert lines < 35
    assert estimators_in(out) == SIX | {demo_analysis.headline.name}
    notes = [m.text for m in demo_analysis.messages if m.severity == "note"]
    assert f"Not shown: {len(notes)} notes" in err
    assert [m.text in err for m in demo_analysis.messages] == [
        m.severity != "note" for m in demo_analysis.messages
    ]

    out, err, _ = printed(demo_analysis, show_all=True)
    assert estimators_in(out) == set(demo_analysis.estimates)
    assert all(text in err for text in demo_analysis.warnings)
    assert demo_analysis.headline_reason in out
    assert f"{len(demo_analysis.outages)} outages of a week or more" in out


def test_paper_shows_the_papers_ten(demo_analysis, printed):
    out, _, lines = printed(surge.fit(demo_analysis.years.reset_index(), paper=True, bootstrap=50))
    assert estimators_in(out) == SIX | {
        f"{method}-complete{limit}" for method in ("mle", "mom") for limit in ("", 10)
    }
    assert estimators_in(out) >= set(PAPER_ESTIMATORS)
    assert lines < 35


def test_a_common_height_gets_its_days_a_year(demo_analysis, printed):
    analysis = replace(demo_analysis, settings=replace(demo_analysis.settings, exceed=(0.3,)))
    days = round(analysis.exceedances[0].days_a_year)
    assert re.search(rf"Days a year\n0\.3 +every year .* {days}\n", printed(analysis)[0])


def test_crowded_warnings_are_abridged_but_keep_their_options(demo_analysis, printed):
    more = "More on it. " * 20
    analysis = replace(demo_analysis)
    vars(analysis)["messages"] = (
        critical("made-up", "Grave. It stays whole."),
        *(caution("made-up", f"St. John's {n}. {more}Give {OPTION}. {more}") for n in range(4)),
    )
    out, err, lines = printed(analysis)
    assert lines < 35
    assert "Critical: Grave. It stays whole." in out
    assert re.findall(rf"St. John's (\d)\. .*Give {OPTION}", err) == list("0123")


@pytest.mark.parametrize("width", [30, 50, 60])
def test_an_option_is_never_wrapped_away_from_its_value(width):
    assert any(OPTION in line for line in wrapped(f"If it was no storm, give {OPTION}", width))


def test_a_water_level_leaves_out_the_estimators_that_depend_on_its_datum(twelve_years, printed):
    options = {"variable": "level", "screen": False, "bootstrap": 0}
    out, _, _ = printed(surge.analyse(twelve_years, **options))
    assert estimators_in(out) == SIX - {"mom-cond", "mom-uncond"} | {"pooled"}
    assert estimators_in(printed(surge.analyse(twelve_years, paper=True, **options))[0]) >= SIX
