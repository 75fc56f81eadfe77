import numpy as np
import pandas as pd
import pytest

import surge
from surge.blocks import annual_blocks
from surge.gev import estimate


def series(step, periods=2000):
    times = pd.date_range("2020-01-01", periods=periods, freq=step, tz="UTC")
    return pd.Series(np.random.default_rng(0).normal(size=periods), times)


def test_blocks_count_from_the_calendar():
    times = pd.date_range("2019-12-25", "2020-01-06 22:00", freq="h", tz="UTC").union(
        pd.date_range("2022-06-01", periods=10, freq="h", tz="UTC")
    )
    values = pd.Series(np.arange(len(times), dtype=float), times)
    table = annual_blocks(values).table
    assert table.index.tolist() == [2019, 2020, 2021, 2022]
    assert table["observed"].tolist() == [168, 143, 0, 10]
    assert table["expected"].tolist() == [8760, 8784, 8760, 8760]
    assert table["fitted"].tolist() == [True, False, False, False]
    assert table["incomplete"].tolist() == [False, False, False, True]
    assert table.loc[2020, "weight_conditional"] == pytest.approx(
        (311 / 321) ** 8641, rel=1e-9, abs=0
    )
    assert annual_blocks(values, every_year=True).table["fitted"].tolist() == [
        True,
        True,
        False,
        True,
    ]
    winters = annual_blocks(values, year_start=7).table
    assert winters[["observed", "expected"]].to_numpy().tolist() == [
        [311, 8784],
        [0, 8760],
        [10, 8760],
    ]


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (series("D"), {}, "24 hours apart"),
        (series("3h"), {}, "3 hours apart"),
        (series("6min"), {}, "several values in one hour"),
        (series("h").to_numpy(), {}, "Series indexed by time"),
        (series("h").reset_index(drop=True), {}, "Series indexed by time"),
        (series("h").astype(str), {}, "needs numbers"),
        (series("h") * np.inf, {}, "infinite"),
        (series("h") * np.nan, {}, "no values"),
        (series("h"), {"year_start": 13}, "year_start"),
        (series("h"), {"due": np.arange(5)}, "due"),
    ],
)
def test_what_would_give_wrong_weights_is_refused(values, options, cause):
    with pytest.raises(surge.SurgeError, match=cause):
        annual_blocks(values, **options)


def test_order_and_time_zone_make_no_difference():
    values = series("h", 20_000)
    for same in (values[::-1], values.tz_convert("America/Halifax"), values.tz_localize(None)):
        pd.testing.assert_frame_equal(annual_blocks(same).table, annual_blocks(values).table)


def test_estimate_checks_its_arguments():
    sample = annual_blocks(series("h", 100_000)).sample
    assert list(estimate(sample, estimators="mle-obs", periods=10, bootstrap=0)) == ["mle-obs"]
    for given, options in (([1, 2], {}), (sample, {"estimators": ["x"]}), (sample, {"periods": 1})):
        with pytest.raises(surge.SurgeError):
            estimate(given, **options)
