import numpy as np
import pandas as pd
import pytest

from surge.analysis import analyse
from surge.study import coverage, gaps, paper
from surge.study.printed import STATION_LEVELS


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
    ours = pd.DataFrame(run_json("study", "paper"))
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


def test_gaps_do_what_is_known(twelve_years):
    years = gaps.Years.of(analyse(twelve_years, bootstrap=0))
    assert min(years.stormiest_hour, 8760 - years.stormiest_hour) < 24 * 60
    results = (
        gaps.gaps_study(years, replicates=40)
        .set_index(["gaps", "estimator", "period"])
        .sort_index()
    )
    assert results.loc["own-pattern", "error"].max() == 0
    assert results.loc["random", "missing"].mean() == pytest.approx(0.15, abs=0.01)
    bias = results["bias"].xs(("mle-obs", 20), level=("estimator", "period"))
    assert bias["before-peaks"] < -0.02
    assert bias["storm-season"] < bias["calm-season"]


def test_each_study_prints_a_table_and_writes_its_plot(run, twelve_years, tmp_path):
    twelve_years.levels.rename("level_m").to_csv("gauge.csv")
    for arguments, heading, name in (
        (("paper",), "Likelihood cells within 20%", "paper-t"),
        (("coverage", "--bootstrap", 10), "profile-likelihood:", "coverage-mle-cond"),
        (("gaps", "gauge.csv", "--lat", 45), "Gaps: before-peaks", "gaps-gauge"),
    ):
        assert (
            heading
            in run("study", *arguments, "--replicates", 2, "--jobs", 1, "--out", "out").stdout
        )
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
