"""Our levels beside those that others have published. `benchmarks.published` has the whole list."""

import pandas as pd
import pytest

import surge
from benchmarks.published import water_level
from surge.study.printed import STATION_LEVELS


def test_port_aux_basques_agrees_with_the_paper_from_fewer_years(shared):
    analysis = surge.analyse(surge.read(shared / "gauges/h273.nc"), bootstrap=0)
    ours = analysis.headline.return_levels.values()
    for entry, printed in zip(ours, STATION_LEVELS["00665"]["mle-cond"], strict=True):
        assert entry.lower < printed < entry.upper
        assert entry.level == pytest.approx(printed, abs=0.06)


@pytest.mark.parametrize("name", ["Fort Denison", "Fremantle"])
def test_the_water_level_agrees_with_rasmussen_and_others(shared, name):
    table = pd.read_csv(shared / "oracles/published_levels.csv")
    row = water_level(next(table[table["name"] == name].itertuples()))
    assert row["ours"] == pytest.approx(row["published"], abs=0.08)
    assert row["lower"] < row["published"] < row["upper"]
