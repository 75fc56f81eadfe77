"""The answer, the paper's estimate beside it, and how a record is counted and dated."""

import json
from dataclasses import replace
from html import unescape
from pathlib import Path

import pandas as pd
import pytest

import surge
from surge.curves.estimate import no_fit
from surge.display.sentences import basis, largest_sentence, paper_sentences
from surge.report.what_moved import describe_changes
from surge.study.synthetic import synthetic_neighbour
from tests.analyses import century, codes, message, quick, without_months
from tests.reporting import blank_figures  # noqa: F401

MARK = {2016: 9.7}


@pytest.fixture(scope="module")
def fits(twelve_years):
    """The water level of a record without its three highest storms, by what was supplied."""
    record = twelve_years
    for peak in quick(record).years.nlargest(3, "maximum")["time"]:
        record = replace(record, levels=record.levels[abs(record.levels.index - peak).days > 15])
    neighbours = [synthetic_neighbour(years=12, seed=3, scatter=0.1)]
    supplied = {
        "nothing": {},
        "marks": {"lower_bounds": MARK},
        "neighbours": {"neighbours": neighbours},
        "both": {"lower_bounds": MARK, "neighbours": neighbours},
    }
    options = {"variable": "level", "bootstrap": 50, "exceed": 9.4}
    return {name: quick(record, **options, **given) for name, given in supplied.items()}


def level(estimate):
    return century(estimate).level


@pytest.mark.parametrize(
    ("supplied", "rests_on", "same_as"),
    [
        ("nothing", ["record"], "headline"),
        ("marks", ["record", "marks"], "sensitivity"),
        ("neighbours", ["record", "neighbours"], "with_neighbours"),
        ("both", ["record", "marks", "neighbours"], "answer"),
    ],
)
def test_everything_rests_on_the_answer(fits, supplied, rests_on, same_as):
    analysis = fits[supplied]
    answer, result = analysis.answer, analysis.to_dict()
    assert answer is getattr(analysis, same_as)
    assert result["answer"]["rests_on"] == rests_on
    assert result["answer"].keys() == fits["marks"].to_dict()["sensitivity"].keys() | {"rests_on"}
    assert level(analysis.headline) == level(fits["nothing"].answer)
    assert f"is {level(answer):.2f} m" in repr(analysis).splitlines()[1]
    assert analysis.exceedances[0].yearly_chance == answer.curve.yearly_chance(9.4)[0]
    assert ("answer" in analysis.return_levels.index) == (supplied != "nothing")

    design = surge.design(analysis, life=(2030, 2079))
    assert design.estimate is design.posterior is answer
    assert design.to_dict()["design"]["fit"] == same_as
    assert design.levels["level"].iloc[-1] == level(answer)


def test_marks_and_neighbours_count_at_once(fits):
    levels = {name: level(analysis.answer) for name, analysis in fits.items()}
    assert levels["nothing"] < min(levels["marks"], levels["neighbours"]) - 0.01
    assert levels["both"] > max(levels["marks"], levels["neighbours"]) + 0.01
    both = fits["both"]
    assert (level(both.sensitivity), level(both.with_neighbours)) == (
        levels["marks"],
        levels["neighbours"],
    )


def test_a_suspected_bound_that_nobody_gave_is_no_part_of_the_answer(fits):
    suspected = replace(fits["marks"], settings=fits["nothing"].settings)
    assert suspected.answer is suspected.headline


def test_marks_that_cannot_be_fitted_are_not_dropped_in_silence(fits):
    marked = fits["marks"]
    failed = no_fit("pooled", "", 12, (20, 50, 100), "A made-up reason.")
    analysis = replace(marked, sensitivity=replace(failed, rests_on=marked.answer.rests_on))
    assert level(analysis.answer) == level(marked.headline)
    assert "leaves out the marks" in message(analysis, "unreliable").text


def test_page_index_and_refresh_lead_with_the_answer_and_then_the_paper(fits):
    analysis = fits["both"]
    answer, alone = level(analysis.answer), level(analysis.headline)
    paper = century(analysis.estimates["mle-cond"])
    papers = f"{paper.level:.2f} ± {paper.se:.2f}"
    page = unescape(surge.write_report(analysis).read_text(encoding="utf-8"))
    index = Path("reports/index.html").read_text(encoding="utf-8")
    for text, words in (
        (repr(analysis), (f"is {answer:.2f} m", f"alone gives {alone:.2f} m", papers)),
        (page, (f"<strong>{answer:.2f} m", f"alone gives {alone:.2f} m", papers, "<table")),
        (index, (f">{answer:.2f}<small>", f"gauge alone {alone:.2f}", f"paper {papers}")),
    ):
        places = [text.index(word) for word in words]
        assert places == sorted(places)

    # A result from a release that had no answer led with its headline.
    before = json.loads(fits["nothing"].to_json())
    del before["answer"]
    changes = [change.text for change in describe_changes(before, analysis.to_dict())]
    assert "now rests on the record, marks and neighbours" in " ".join(changes)
    assert changes[-1].replace(" m", "") == (
        f"100-year {analysis.quantity}: {alone:.2f} before, {answer:.2f} now. "
        f"The gauge alone gives {alone:.2f}."
    )


def test_a_large_difference_from_the_paper_gets_one_sentence(demo_analysis):
    assert "paper-differs" not in codes(demo_analysis)
    gappy = quick(without_months(demo_analysis.record, 5, 6, 7, 8))
    sentence = message(gappy, "paper-differs").text
    assert "higher: a typical year lacks 3" in sentence
    assert paper_sentences(gappy).endswith(sentence)
    assert repr(gappy).count(sentence) == 1


def test_the_paper_is_named_even_without_a_fit_and_not_twice_where_it_leads(twelve_years):
    assert "mle-cond, has no fit. It needs 10" in paper_sentences(quick(twelve_years.between(2018)))
    assert paper_sentences(quick(twelve_years, paper=True)) == ""


def test_stray_readings_neither_lengthen_nor_date_a_record(twelve_years):
    levels = twelve_years.levels
    stopped = levels[:"2020-12-31"]
    strays = pd.concat([stopped, levels["2024-06-01 00:00":"2024-06-01 19:00"]])
    plain, with_strays = (quick(part, lat=45, variable="level") for part in (stopped, strays))
    assert basis(with_strays) == basis(plain) == "8 years of readings in 2013-2020"
    assert with_strays.reference.year == plain.reference.year == pytest.approx(2020.5, abs=0.01)


def test_gaps_and_excluded_years_are_not_counted(twelve_years):
    analysis = quick(without_months(twelve_years, 6, 7, 8), exclude="2013/2016")
    assert basis(analysis) == "9 years of readings in 2017-2024, 6 of them used"
    assert message(analysis, "short-record").values["years"] == 6


def test_a_level_that_was_moved_is_told_from_one_that_was_read(twelve_years):
    levels = twelve_years.levels
    rising = levels + 0.2 * (levels.index - levels.index[0]).days / 365
    analysis = quick(rising, lat=45, variable="level")
    maxima = analysis.years["maximum"]
    assert maxima.idxmax() != rising.idxmax().year
    assert largest_sentence(analysis) == (
        f"The highest reading is {rising.max():.2f} m, in {rising.idxmax().year}. With every year "
        f"moved to the mean sea level of 2024, the largest is {maxima.max():.2f} m, in "
        f"{maxima.idxmax()}."
    )


def test_port_aux_basques_is_counted_and_dated_by_its_readings(shared):
    analysis = surge.analyse(surge.read(shared / "gauges/h273.nc"), variable="level", bootstrap=0)
    assert basis(analysis).startswith("17 years of readings in 1997-2021")
    assert int(analysis.reference.year) == 2020
