"""The one height that a design leads with, a plain rise, and freeboard."""

import math
import re
from html import unescape

import pandas as pd
import pytest

import surge
from surge.cli.one_screen import finish
from surge.display.design_tables import drawing_notes
from tests.design.conftest import RISE
from tests.reporting import blank_figures  # noqa: F401

LIFE = (2030, 2085)


@pytest.fixture(scope="module")
def pooled(twelve_years):
    return surge.analyse(twelve_years, variable="level", bootstrap=20)


def test_it_is_the_longest_period_with_its_allowance(wharf):
    height = wharf.design_height
    assert height.level == wharf.allowance.set_index("period")["level"][100]
    assert (height.period, height.chance, height.freeboard) == (100, None, 0)
    assert wharf.to_dict()["design"]["design_height"]["level"] == pytest.approx(height.level)


@pytest.mark.parametrize("chances", [(0.02, 0.5), (0.5, 0.02)])
def test_the_first_chance_given_leads(pooled, chances):
    design = surge.design(pooled, rise=RISE, life=LIFE, chances=chances)
    assert (
        design.design_height.level == design.life.heights.set_index("chance")["level"][chances[0]]
    )
    assert design.life.heights["chance"].tolist() == [0.5, 0.02]
    assert drawing_notes(design).table.iloc[1, 0].strip().startswith(f"{chances[0]:.0%} chance")


def test_with_no_rise_and_no_life_it_is_todays_level(pooled):
    design = surge.design(pooled, datum_offset=-4.3)
    assert design.design_height.level == pooled.answer.return_levels[100].level - 4.3


def test_a_falling_sea_never_lowers_it(pooled):
    design = surge.design(pooled, rise=-0.5, life=LIFE)
    assert design.allowance["allowance"].max() < 0
    assert design.design_height.level == pooled.answer.return_levels[100].level


@pytest.mark.parametrize(("life", "year"), [(None, 2100), (LIFE, 2085), ((2010, 2060), 2060)])
def test_a_plain_rise_is_a_straight_line_to_the_design_year(pooled, life, year):
    design = surge.design(pooled, rise="0.8", life=life)
    start = design.reference_year
    table = pd.DataFrame({"year": [2000, start, year], "rise_m": [0, 0, 0.8]})
    by_table = surge.design(pooled, rise=table, life=life)
    pd.testing.assert_frame_equal(design.levels, by_table.levels)
    assert design.design_height == by_table.design_height
    assert design.levels["level"].max() == pytest.approx(
        pooled.answer.return_levels[100].level + 0.8
    )
    assert f"Sea-level rise: 0.80 m from 2024 to {year}, as given." in drawing_notes(design).notes


def test_a_file_may_have_a_number_for_its_name(pooled):
    RISE.to_csv("2100", index=False)
    assert surge.design(pooled, rise="2100").projection.label == "2100"


def test_the_notes_give_a_projections_rise_in_metres(wharf):
    rise = 1.0 * (2085 - wharf.reference_year) / 100
    assert any(f"rise: {rise:.2f} m from 2024 to 2085" in n for n in drawing_notes(wharf).notes)


def test_freeboard_raises_the_design_height_and_nothing_else(pooled):
    plain, raised = (surge.design(pooled, rise=1, life=LIFE, freeboard=f) for f in (0, 0.6))
    assert raised.design_height.level == pytest.approx(plain.design_height.level + 0.6)
    assert raised.levels.equals(plain.levels) and raised.life.heights.equals(plain.life.heights)
    total, margin, water = drawing_notes(raised).table.to_numpy()[:3]
    assert (margin[0].strip(), margin[1]) == ("Freeboard", "+0.60")
    assert float(total[1]) == pytest.approx(float(water[1]) + 0.6)


@pytest.mark.parametrize("option", ["--rise", "--freeboard"])
@pytest.mark.parametrize("value", ["nan", "inf", "-inf", "1e999", "1,0", "1 m", "high", ""])
def test_anything_but_a_finite_number_is_refused(run, option, value):
    surge.demo_record().between(2024).levels.rename("level_m").to_csv("a.csv")
    error = run("design", "a.csv", "--lat", 45, f"{option}={value}", status=1).stderr
    assert option in error
    assert "number of metres" in error


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"rise": True}, "finite number"),
        ({"rise": [1.0]}, "finite number"),
        ({"rise": math.nan}, "finite number"),
        ({"rise": 100}, "not credible"),
        ({"rise": 1, "life": (2020, 2024)}, "no time for a rise"),
        ({"rise": 1, "scenario": "ssp245"}, "picks from a projection"),
        ({"freeboard": -0.1}, "0 or more"),
        ({"freeboard": True}, "finite number"),
    ],
)
def test_bad_values_in_python(pooled, options, complaint):
    with pytest.raises(surge.SurgeError, match=complaint):
        surge.design(pooled, **options)


def test_a_rare_flood_always_comes_with_its_interval_and_within_the_life(pooled, capsys):
    design = surge.design(pooled, rise=RISE, life=(2030, 2055), datum_offset=-4.3, exceed=7)
    finish(design, ("design",))
    for text in (capsys.readouterr().out, repr(design)):
        rare = [line for line in text.splitlines() if "less than once in" in line]
        assert rare and all(re.search(r"\d years or more", line) for line in rare)
        assert "2055" in text and "2060" not in text
    assert design.levels["year"].max() == 2100, "the data keep every decade"


def test_the_page_is_on_the_designs_datum_until_its_appendix(twelve_years):
    """The gauge's zero is 50 m down, so a height that was not moved stands out."""
    deep = surge.read(twelve_years.levels + 50, lat=45.25)
    design = surge.design(
        deep, rise=1, life=LIFE, datum="Town", datum_offset=-54.3, exceed=2.5, bootstrap=20
    )
    path = surge.write_report(design)
    page = unescape(path.read_text(encoding="utf-8"))
    front, _, appendix = page.partition('class="appendix"')
    assert re.findall(r"<strong>(.*?)</strong>", page) == [f"{design.design_height.level:.2f} m"]
    assert set(re.findall(r"\b5\d\.\d+", front.partition("<main>")[2])) <= {"54.30", "54.300"}
    assert "2.50 m" in front and "56.8" not in page
    assert "on the record's datum" in appendix[:200]
    assert not any(re.search(r"\b5\d\.\d", text) for text in design.warnings)
    assert any(re.search(r"\b5\d\.\d", text) for text in design.analysis.warnings)


def test_every_table_says_its_datum(pooled):
    design = surge.design(
        pooled, rise=RISE, life=LIFE, datum="Town", datum_offset=-4.3, freeboard=1
    )
    folder = surge.write_report(design).parent
    table = pd.read_csv(folder / "design.csv")
    assert set(zip(table["datum"], table["unit"], strict=True)) == {("Town", "m")}
    assert table["level"][0] == pytest.approx(design.design_height.level, abs=1e-4)
    assert table.loc[table["kind"] == "freeboard", "added"].tolist() == [1]
    allowed = table[table["kind"] == "allowance"]
    assert allowed["period"].tolist() == [20, 50, 100]
    assert allowed["level"].tolist() == pytest.approx(design.allowance["level"].tolist(), abs=1e-4)
    today = table.query("kind == 'return-level' and year == 2024")["level"]
    assert today.tolist() == pytest.approx(
        [e.level - 4.3 for e in pooled.answer.return_levels.values()], abs=1e-4
    )
    assert table["year"].max() == 2085
    for name in ("years.csv", "return_levels.csv"):
        assert set(pd.read_csv(folder / name)["datum"]) == {"the record's datum"}
    again = surge.fit(folder / "years.csv", bootstrap=0).years["maximum"]
    assert again.tolist() == pytest.approx(pooled.years["maximum"].tolist())


@pytest.mark.parametrize(("deck", "is_drawn"), [(5.0, True), (7.0, False)])
def test_flood_days_are_plotted_only_if_there_are_some(pooled, deck, is_drawn):
    design = surge.design(pooled, rise=1, life=LIFE, datum_offset=-4.3, exceed=deck)
    folder = surge.write_report(design).parent
    assert (folder / "figures/design-flood-days.svg").exists() == is_drawn
