"""Reading projections, and counting their rise from the record's reference year."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from surge import SurgeError
from surge.core.record import Station
from surge.design.sealevel.projection import read_projection
from surge.design.sealevel.rise import Rise

SAINT_JOHN = Station("00065", "Saint John", 45.251, -66.063)
# Synthetic numbers in the providers' layouts.
NOAA = """\
A synthetic preamble, with commas, that mentions the Scenario
"Each year, in cm",,

PSMSL Site,PSMSL ID,NOAA ID,NOAA Name,Lat,Long,Scenario,Offset 1992 to 2000 (cm),\
Offset 2000 to 2005 (cm),RSL2005 (cm),RSL2020 (cm),RSL2100 (cm)
""" + "".join(
    f"{site},{scenario} - {name},3,2,0,{10 + step},{rise + 20 * step}\n"
    for site in (
        "PORT_FAR,2,,,43.83,-66.13",
        "PORT_NEAR,1,8400001,Near Harbour,45.27,-66.07",
        "GMSL,0,0,GMSL,,",
    )
    for scenario, rise in (("0.5", 60), ("1.0", 110))
    for name, step in (("MED", 0), ("LOW", -1), ("HIGH", 1))
)
CLIMATEDATA = """\
time,lat,lon,ssp245_slr_p17,ssp245_slr_p50,ssp245_slr_p83,rcp85_slr_p05,rcp85_slr_p50,rcp85_slr_p95
2020-01-01,45.25,-66.05,5,9,13,4,12,20
2100-01-01,45.25,-66.05,45,70,105,40,85,130
"""


def ar6_sheet(process, factor=1.0):
    cases = [("medium", "ssp245", 0.5), ("medium", "ssp585", 0.7), ("low", "ssp585", 0.9)]
    rows = [
        (59, process, confidence, scenario, quantile, factor * 0.06, factor * (rise + step))
        for confidence, scenario, rise in cases
        for quantile, step in ((17, -0.1), (50, 0), (83, 0.2))
    ]
    names = ["psmsl_id", "process", "confidence", "scenario", "quantile", 2020, 2100]
    return pd.DataFrame(rows, columns=names)


def workbook(**sheets):
    with pd.ExcelWriter("ar6.xlsx") as writer:
        for name, sheet in sheets.items():
            sheet.to_excel(writer, sheet_name=name, index=False)
    return "ar6.xlsx"


def written(text):
    Path("rise.csv").write_text(text, encoding="utf-8")
    return "rise.csv"


def codes(rise):
    return [message.code for message in rise.messages]


@pytest.mark.parametrize(
    ("scenario", "median"),
    [("SSP2-4.5", 0.5), ("ssp585", 0.7), ("ssp585-medium", 0.7), ("ssp585-low", 0.9)],
)
def test_ar6_gives_the_total_and_keeps_the_confidences_apart(scenario, median):
    path = workbook(GIS=ar6_sheet("GIS", 0.1), Total=ar6_sheet("total"), R=ar6_sheet("totalrates"))
    table = read_projection(path, scenario=scenario).table
    assert table[50].to_dict() == {2005: 0, 2020: 0.06, 2100: median}


def test_rates_and_parts_are_not_taken_for_the_total():
    with pytest.raises(SurgeError, match="rates in mm a year"):
        sheets = {"GIS": ar6_sheet("GIS"), "Total Rates": ar6_sheet("totalrates")}
        read_projection(workbook(**sheets), scenario="ssp245")
    with pytest.raises(SurgeError, match="one part of the rise"):
        read_projection(ar6_sheet("glaciers"), scenario="ssp245")
    with pytest.raises(SurgeError, match="levels, not rates"):
        read_projection(ar6_sheet("", 60).drop(columns="process"), scenario="ssp245")


@pytest.mark.parametrize("site", ["PORT_NEAR", "port near", "near", "1", "8400001", "Near Harbour"])
@pytest.mark.parametrize("scenario", ["1.0", "1", "intermediate"])
def test_noaa_sites_and_scenarios_go_by_any_of_their_names(site, scenario):
    projection = read_projection(written(NOAA), site=site, scenario=scenario)
    assert projection.label == "NOAA 2022, scenario 1.0 (Intermediate), site PORT_NEAR"
    assert projection.table.loc[2100].to_dict() == {17: 0.9, 50: 1.1, 83: 1.3}
    assert projection.table.loc[1992, 50] == -0.05


@pytest.mark.parametrize(
    ("choice", "complaint"),
    [
        ({}, "several sites. Give --site, from: PORT_NEAR, PORT_FAR and GMSL"),
        ({"site": "port"}, "match 'port'. Give --site, from: PORT_NEAR and PORT_FAR"),
        ({"site": "Halifax"}, "no site 'Halifax'.*PORT_NEAR"),
        ({"site": "near"}, r"several scenarios.*0.5 \(Intermediate-Low\) and 1.0"),
        ({"site": "near", "scenario": "10"}, "no scenario '10'.*0.5"),
    ],
)
def test_a_missing_or_ambiguous_choice_lists_the_choices(choice, complaint):
    with pytest.raises(SurgeError, match=complaint):
        read_projection(written(NOAA), gauge=SAINT_JOHN, **choice)


def test_climatedata_has_a_zero_for_each_generation_of_scenarios():
    new, old = (read_projection(written(CLIMATEDATA), scenario=s) for s in ("ssp245", "rcp85"))
    assert new.table[83].to_dict() == {2005: 0, 2020: 0.13, 2100: 1.05}
    assert old.table[5].to_dict() == {1996: 0, 2020: 0.04, 2100: 0.4}
    assert codes(Rise.since(2020, new, SAINT_JOHN)) == []


def test_climatedata_points_are_sites():
    both = CLIMATEDATA + "2100-01-01,49.3,-123.2,1,2,3,1,2,3\n"
    with pytest.raises(SurgeError, match=r"45.25,-66.05 and 49.3,-123.2"):
        read_projection(written(both), scenario="ssp245")
    projection = read_projection("rise.csv", scenario="ssp245", site="49.3, -123.2")
    assert projection.table.loc[2100, 50] == 0.02


@pytest.mark.parametrize(
    "text",
    [
        "year,rise_m\n2020,0\n2100,0.762\n",
        "# From the port's study\nYear,Rise (cm),\n2100,76.2,\n\n2020,0,\n",
        "Année;Hausse (m)\n2020;0\n2100;0,762\n",
        "year\trise_ft\n2020\t0\n2100\t2.5\n",
        "year,rise (inches)\n2020,0\n2100,30\n",
        "year,Rise (in.)\n2020,0\n2100,30\n",
        "year,p17_in,p50_in\n2020,0,0\n2100,9,30\n",
        "year,rise in inches\n2020,0\n2100,30\n",
        "year,rise in m\n2020,0\n2100,0.762\n",
        "year,rise,units\n2020,0,in\n2100,30,inches\n",
        "year,rise_m,source\n2020,0,Port study\n2100,0.762,NOAA 2022\n",
        "year,lower_p17_m,median_m,upper_p83_m\n2020,0,0,0\n2100,0.5,0.762,1\n",
        "year,p17_m,rise_m,p83_m\n2020,0,0,0\n2100,0.5,0.762,1\n",
        "year rise_m\n2020   0\n2100  0.762\n",
        "year,rise,unit\n2020,0,mm\n2100,762,mm\n",
        "year,p5_m,median_m,rise_p95_m\n2020,0,0,0\n2100,-0.1,0.762,1.2\n",
        "year,17% (m),50th (m)\n2020,0,0\n2100,0.5,0.762\n",
        "year,quantile,rise_m\n2020,50,0\n2020,83,0\n2100,50,0.762\n2100,83,1\n",
    ],
)
def test_plain_tables(text):
    assert read_projection(written(text)).table[50].to_dict() == pytest.approx(
        {2020: 0, 2100: 0.762}
    )


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("year,rise\n2020,0\n2100,0.7\n", "states no unit"),
        ("year,rise (mm/yr)\n2020,3\n2100,7\n", "holds rates"),
        ("year,rate_mm\n2020,3\n2100,7\n", "holds rates"),
        ("year,rise_mm_per_year\n2020,3\n2100,7\n", "holds rates"),
        ("year,rise,unit\n2020,3,mm/yr\n", "holds rates"),
        ("year,rise_m\n2020,0\n2100,70\n", "70 m by 2100 is not credible"),
        ("year,rise_m\n2020,0\n2100,much\n", "'much' in the column 'rise_m'"),
        ("year,rise_m\n2020,0\n2100,inf\n", "not a number"),
        ("year,rise_m\n2020,0\n2100,0,7\n", "more cells than"),
        ("year,rise_m\n2100,0.5\n2100,0.7\n", "two rises for 2100"),
        ("year,rise_m\n0,0\n80,0.7\n", "calendar years"),
        ("year,rise_m\n", "no values"),
        ("year,rise_m\n2020,\n", "no values"),
        ("year,rise_m,rise_m\n2020,0,0\n", "same heading"),
        ("year,low_m,high_m\n2020,0,0\n", "--scenario, from: low and high"),
        ("year,rise_m,depth\n2020,0,0\n", "are not clear"),
        ("year,scenario,low_m,high_m\n2020,a,0,0\n", "are not clear"),
        ("year,rise in sea level\n2020,0\n", "states no unit"),
        ("year,rise (ft and inches)\n2020,0\n", "states no unit"),
        ("year,rise (inches per year)\n2020,0\n", "holds rates"),
        ("year,rise_m,unit\n2020,0,feet\n", "disagree"),
        ("year,p50_m,p83_m\n2100,1,~2\n", "'~2' in the column 'p83_m'"),
        ("year,p17_m,p83_m\n2100,1,0.5\n", "higher quantile has a lower rise"),
        ("year,quantile,rise_m\n2100,150,0.7\n", "percentages"),
        ("year,quantile,percentile,rise_m\n2100,0.5,50,0.7\n", "say the same"),
        ("time,level_m\n2020-01-01,1\n", "no projection that surge knows"),
        pytest.param("\0\1\2\3" * 99, "(Give a download|Download)", id="binary"),
        ("", "no projection that surge knows"),
    ],
)
def test_bad_tables(text, complaint):
    with pytest.raises(SurgeError, match=f"Cannot (use|read) rise.csv.*{complaint}"):
        read_projection(written(text))


@pytest.mark.parametrize(
    ("text", "scenario"),
    [
        ("year,unit,ssp245,ssp585\n2020,feet,0,0\n2100,feet,1,2.5\n", "SSP5-8.5"),
        ("year,SSP2-4.5 (cm),SSP5-8.5 (cm)\n2020,0,0\n2100,40,76.2\n", "ssp585"),
        ("year,rise_rcp45_m,rise_rcp85_m\n2020,0,0\n2100,0.4,0.762\n", "RCP 8.5"),
        ("year,ssp585_m\n2020,0\n2100,0.762\n", "ssp585"),
        ("year,ssp245_p83_m,ssp585_p50_m\n2020,0,0\n2100,0.9,0.762\n", "ssp585"),
        ("year,a_p50_m,a_p83_m,b_p50_m,b_p83_m\n2020,0,0,0,0\n2100,0.4,0.5,0.762,1\n", "b"),
        ("Year,Int-Low (in),Int (in),Int-High (in)\n2020,0,0,0\n2100,20,30,40\n", "int"),
        ("year,0.5 m scenario (ft),1.0 m scenario (ft)\n2020,0,0\n2100,1,2.5\n", "1.0"),
        ("year,unit,0.5 m,1.0 m\n2020,ft,0,0\n2100,ft,1,2.5\n", "1.0"),
        ("scenario,unit,2020,2100\nlow,cm,0,40\nhigh,cm,0,76.2\n", "high"),
        ("Scenario,Percentile,2020 (ft),2100 (ft)\nhigh,50,0,2.5\nhigh,83,0,3\n", "high"),
    ],
)
def test_tables_of_several_scenarios(text, scenario):
    table = read_projection(written(text), scenario=scenario).table
    assert table[50].to_dict() == pytest.approx({2020: 0, 2100: 0.762})


@pytest.mark.parametrize(("unit", "rise"), [("mm", '"1,200"'), ("m", '"1,200"'), ("mm", "1200")])
def test_a_comma_groups_thousands_of_millimetres_only(unit, rise):
    Path("rise.csv").write_text(f"year,rise_{unit}\n2020,0\n2100,{rise}\n")
    assert read_projection("rise.csv").table.loc[2100, 50] == pytest.approx(1.2)


def test_a_workbook_that_is_cut_short_is_refused():
    path = Path(workbook(Total=ar6_sheet("total")))
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(SurgeError, match="Download the projection again"):
        read_projection(path)


def test_a_folder_is_not_searched_for_a_projection():
    workbook(Total=ar6_sheet("total"))
    with pytest.raises(SurgeError, match="no file"):
        read_projection(".", scenario="ssp245")


def test_a_table_without_scenarios_refuses_one():
    with pytest.raises(SurgeError, match="Leave out --scenario"):
        read_projection(written("year,rise_m\n2100,1\n"), scenario="ssp245")


def test_the_rise_that_the_record_holds_is_not_counted_twice():
    projection = read_projection(written(NOAA), site="near", scenario="1.0")
    rise = Rise.since(2012.5, projection, SAINT_JOHN)
    expected = np.array([[0, 0, 0], [0.9 - 0.045, 1.1 - 0.05, 1.3 - 0.055]])
    assert rise.by_quantile([2012.5, 2100], [17, 50, 83]) == pytest.approx(expected)
    assert codes(rise) == []


def test_a_record_that_ends_before_the_projections_zero_gains_the_years_between():
    noaa = read_projection(written(NOAA), site="near", scenario="1.0")
    assert Rise.since(1992, noaa, SAINT_JOHN).by_quantile([2100], [50]) == pytest.approx(1.15)
    rise = Rise.since(1990, read_projection(ar6_sheet("total"), scenario="ssp245"), SAINT_JOHN)
    assert rise.by_quantile([2100], [50]) == pytest.approx(0.56)
    assert codes(rise) == ["rise-extended", "projection-site-unchecked"]


@pytest.mark.parametrize(
    ("rows", "expected", "code"),
    [
        ("2000,0\n2100,-1", -0.9, "rise-certain"),
        ("2020,0\n2100,1", 1, "rise-starts-late"),
        ("2050,0.3\n2100,1", 1, "rise-zero-assumed"),
    ],
)
def test_where_a_plain_table_counts_from(rows, expected, code):
    rise = Rise.since(2010, read_projection(written(f"year,rise_m\n{rows}")), SAINT_JOHN)
    assert rise.by_quantile([2100], [50]) == pytest.approx(expected)
    assert codes(rise)[0] == code


def test_a_few_years_left_out_are_only_a_note():
    projection = read_projection(written("year,rise_m\n2020,0\n2100,1"))
    said = [Rise.since(year, projection, SAINT_JOHN).messages[0] for year in (2015, 1995)]
    assert [message.severity for message in said] == ["note", "caution"]


def test_a_projection_that_ends_before_the_record_is_refused():
    with pytest.raises(SurgeError, match="ends in 2020"):
        Rise.since(2024.5, read_projection(written("year,rise_m\n2000,0\n2020,0.1")), SAINT_JOHN)


@pytest.mark.parametrize("gauge", [SAINT_JOHN, Station(latitude=45.251)])
def test_a_far_site_and_the_global_mean_are_pointed_out(gauge):
    far, mean = (
        Rise.since(2020, read_projection(written(NOAA), site=site, scenario="1.0"), gauge)
        for site in ("far", "GMSL")
    )
    assert codes(far) + codes(mean) == ["projection-far", "projection-global"]
    assert far.messages[0].values["kilometres"] == pytest.approx(1.421 * 111.2, abs=0.5)


def test_the_real_downloads(shared):
    assert read_projection(shared / "faults/rise-inches.csv").table.loc[2100, 50] == 0.762
    table = read_projection(shared / "faults/rise-scenario-columns.csv", scenario="ssp585").table
    assert table.loc[2100, 50] == pytest.approx(3.2 * 0.3048)

    path = shared / "projections/ipcc_ar6_sea_level_projection_psmsl_id_59.xlsx"
    sheet = pd.read_excel(path, "Total").set_index(["confidence", "scenario", "quantile"])
    for scenario, confidence in (("ssp585", "medium"), ("ssp585-low", "low")):
        expected = sheet.sort_index().loc[confidence, "ssp585"].iloc[:, 2:].T.to_numpy()
        assert read_projection(path, scenario=scenario).table.loc[
            2020:
        ].to_numpy() == pytest.approx(expected)

    path = shared / "projections/noaa2022_scenarios_excerpt.csv"
    for (site, scenario), row in pd.read_csv(path, index_col=[0, 9])[::8].iterrows():
        table = read_projection(path, site=site, scenario=scenario[:3]).table
        quantile = {"LOW": 17, "MED": 50, "HIGH": 83}[scenario[6:]]
        assert table.loc[2100, quantile] == row["RSL2100 (cm)"] / 100


@pytest.mark.parametrize(
    "text",
    [
        "year,q0.167_m,q0.5_m,q0.833_m\n2100,0.46,0.7,1\n",
        "year,quantile 0.167 (m),median (m),quantile 0.833 (m)\n2100,0.46,0.7,1\n",
        "year;q0,167 (m);q0,5 (m);q0,833 (m)\n2100;0,46;0,7;1\n",
        "year,percentile,rise_cm\n2100,16.7%,46\n2100,median,70\n2100,p83.3,100\n",
        "years,quantiles,locations,lat,lon,sea_level_change_mm\n"
        + "".join(
            f"2100,{quantile},195,45.27,-66.07,{rise}\n"
            for quantile, rise in ((0, 90), (0.167, 460), (0.5, 700), (0.833, 1000), (1, 3000))
        ),
    ],
)
def test_quantiles_as_fractions_or_in_words(text):
    rises = read_projection(written(text)).table.loc[2100]
    assert rises.to_dict() == pytest.approx({16.7: 0.46, 50: 0.7, 83.3: 1})


@pytest.mark.parametrize("name", ["fraction", "long"])
def test_the_shared_tables_of_fractions(shared, name):
    rises = read_projection(shared / f"faults/damaged/rise-{name}-quantiles.csv").table.loc[2050]
    assert rises.to_dict() == pytest.approx({16.7: 0.17, 50: 0.26, 83.3: 0.36})
