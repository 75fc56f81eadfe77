import numpy as np
import pandas as pd
import pytest
from scipy import stats

from surge.api.analysing import analyse
from surge.gev import Gev
from surge.study import coverage, gaps, paper, windows
from surge.study.coverage import Weather, simulate_storms
from surge.study.printed import STATION_LEVELS
from surge.study.synthetic import synthetic_record


def test_the_quoted_results_are_the_papers(shared):
    printed = pd.read_csv(shared / "paper/simulation_tables.csv")
    ours = pd.DataFrame(
        [(*scenario, *row) for scenario, row in paper.PRINTED.items()], columns=printed.columns
    )
    pd.testing.assert_frame_equal(ours, printed)
    stations = pd.read_csv(shared / "paper/station_table.csv")
    quoted = [[name, *levels] for rows in STATION_LEVELS.values() for name, levels in rows.items()]
    assert quoted == stations.iloc[:, 1:5].to_numpy().tolist()


def test_the_papers_likelihood_columns_are_reproduced(run_json):
    ours = pd.DataFrame(run_json("study", "paper", "--jobs", 1))
    ratios = paper.ratios_to_printed(ours).filter(like="mle").to_numpy()
    assert ratios.size == 216
    assert (np.abs(ratios - 1) <= 0.2).sum() >= 208
    assert np.median(ratios) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("study", [("paper", "--parent", "beta"), ("coverage", "--bootstrap", 20)])
def test_any_number_of_jobs_gives_the_same_result(run_json, study):
    one, two = (run_json("study", *study, "--replicates", 3, "--jobs", jobs) for jobs in (1, 2))
    assert one == two
    assert len(one) >= 18


@pytest.mark.parametrize(
    "scenario",
    [("MCAR", 50, 100, 0.5, 0.2), ("MNAR", 50, 100, 0.5, 0.2), ("MAR", 50, 100, None, 0.1)],
)
def test_the_mechanisms_lose_what_they_should(scenario):
    complete, gappy = paper.simulate(
        paper.Scenario(*scenario), "exponential", 200, np.random.default_rng(0)
    )
    missing, lowered = 1 - gappy.observed_share, gappy.maxima < complete.maxima
    assert missing.mean() == pytest.approx(0.1, abs=0.005)
    assert lowered.mean() == pytest.approx(0.5 if scenario[0] == "MNAR" else 0.1, abs=0.02)
    assert (missing[:, -1].mean() > 10 * missing[:, 0].mean()) == (scenario[0] == "MAR")


def test_profile_intervals_cover_better_than_percentile_ones():
    results = (
        coverage.coverage_study(replicates=50, bootstrap=40).groupby("interval")["coverage"].mean()
    )
    assert 0.92 <= results["profile-likelihood"] <= 0.97
    assert results["bootstrap-percentile"] < results["profile-likelihood"] - 0.02


def test_the_headlines_intervals_hold_on_short_seasonal_and_clustered_records(monkeypatch):
    monkeypatch.setattr(
        coverage, "CELLS", [c for c in coverage.CELLS if c.years == 10 and c.shape == 0.3]
    )
    results = coverage.coverage_study(estimator="headline", replicates=40)
    assert set(results["storms"]) == {"steady", "seasonal", "clustered"}
    assert (results["intervals"] == 40).all()
    assert results["coverage"].mean() >= 0.9


@pytest.mark.parametrize("kind", Weather)
def test_the_synthetic_weather_has_the_yearly_maxima_that_it_claims(kind):
    record = simulate_storms(Gev.of(1, 0.25, 0.1), 600, kind, np.random.default_rng(0))
    maxima = record.evidence(np.zeros((600, 8760), dtype=bool)).sample.maxima[0]
    assert stats.kstest(maxima, stats.genextreme(-0.1, 1, 0.25).cdf).pvalue > 0.01


def test_ten_year_windows_of_us_gauges_get_a_useful_level(shared, run_json):
    table = shared / "oracles/us_yearly_maxima.csv"
    rows = run_json("study", "windows", "--table", table, "--least-years", 90, "--jobs", 1)
    headline = rows[0]
    assert (headline["estimator"], headline["windows"], headline["no_fit"]) == ("headline", 28, 0)
    assert headline["loss"] <= 0.08
    assert headline["width"] < 2
    assert headline["holds"] >= 0.9


def test_gaps_do_what_is_known(twelve_years):
    years = gaps.Years.of(analyse(twelve_years, bootstrap=0))
    assert min(years.stormiest_hour, 8760 - years.stormiest_hour) < 24 * 60
    results = (
        gaps.gaps_study(years, length=40, replicates=25)
        .set_index(["gaps", "estimator", "period"])
        .sort_index()
    )
    assert results.loc["own-pattern", "error"].max() == 0
    assert results.loc["random", "missing"].mean() == pytest.approx(0.15, abs=0.02)
    bias = results["bias"].xs(("mle-obs", 20), level=("estimator", "period"))
    assert bias["before-peaks"] < -0.02
    assert bias["storm-season"] < bias["calm-season"]
    errors = results.loc["every-calm-season", "error"].xs(20, level="period")
    assert errors["storms"] < errors["mle-cond"]


def test_each_study_prints_a_table_and_writes_its_plot(run, twelve_years, tmp_path):
    twelve_years.levels.rename("level_m").to_csv("gauge.csv")
    for arguments, heading, name in (
        (("paper",), "Likelihood cells within 20%", "paper-t"),
        (("coverage", "--bootstrap", 10), "profile-likelihood:", "coverage-mle-cond"),
        (("gaps", "gauge.csv", "--lat", 45), "Gaps: before-peaks", "gaps-gauge"),
        (
            ("windows", "gauge.csv", "--lat", 45, "--years", 6, "--variable", "level"),
            "joint",
            "windows-gauge",
        ),
    ):
        few = () if arguments[0] == "windows" else ("--replicates", 2)
        assert heading in run("study", *arguments, *few, "--jobs", 1, "--out", "out").stdout
        assert (tmp_path / f"out/{name}.svg").stat().st_size > 5000
    assert (
        "needs 10 years"
        in run(
            "study",
            "gaps",
            "gauge.csv",
            "--lat",
            45,
            "--year-start",
            7,
            "--exclude",
            "2013/2016",
            status=1,
        ).stderr
    )


def test_the_headlines_windows_are_scored_as_an_analysis_of_each_would_be(twelve_years):
    record = synthetic_record(years=30, outages=False)
    rows = windows.window_rows(record)
    assert rows.groupby(["years", "variable", "prior"]).size().tolist() == [3] * 4 + [2] * 4
    row = rows.set_index(["years", "first_year", "variable", "prior"]).sort_index()
    row = row.loc[10, 2005, "residual", "local"]
    entry = analyse(record.between(2005, 2014), bootstrap=0).headline.return_levels[100]
    maxima = analyse(record, bootstrap=0).years["maximum"]
    above = maxima.drop(range(2005, 2015)) - entry.level
    loss = (0.99 * above.clip(lower=0) - 0.01 * above.clip(upper=0)).mean() / maxima.std()
    assert [row["width"], row["loss"]] == pytest.approx([entry.upper - entry.lower, loss])

    summary = windows.summarise_windows(rows).set_index(["prior", "variable", "years"]).sort_index()
    assert summary["width_within"].isna().all()
    assert (summary.loc["local", "width_beyond"] < summary.loc["general", "width_beyond"]).all()
    assert windows.summarise_windows(windows.window_rows(twelve_years)).empty
