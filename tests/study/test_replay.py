"""Windows of a record, and its replay one year at a time."""

from dataclasses import replace

import pandas as pd
import pytest

import surge
from surge.analysis.checks.faults import about_datum_steps
from surge.core.messages import critical
from surge.study import replay, windows
from tests.analyses import century


def test_each_step_of_the_replay_is_what_a_user_would_get(twelve_years, monkeypatch):
    monkeypatch.setattr(replay, "FIRST_REPLAYED_YEARS", 11)
    levels = twelve_years.levels.copy()
    levels["2024-11-01":"2024-11-02"] += (
        2.5 * pd.Series(range(48)).map(lambda hour: 2.0 ** -(((hour - 24) / 7) ** 2)).to_numpy()
    )
    record = replace(twelve_years, levels=levels)
    before, after = (surge.analyse(record.between(None, y), bootstrap=0) for y in (2023, 2024))
    rows = replay.replay_rows(record, after)
    expected = [century(analysis.headline).level for analysis in (before, after)]
    assert rows.query("variable == 'residual'")["level"].tolist() == pytest.approx(expected)
    counts = replay.summarise_replay(rows).set_index("variable").loc["residual"]
    assert counts.tolist() == [2, 1, 0, 1, 0, 0]


@pytest.mark.parametrize(("said_in", "withdrawn"), [((2023,), 1), ((2023, 2024), 0)])
def test_a_critical_step_is_withdrawn_only_if_a_later_year_lacks_it(
    twelve_years, monkeypatch, said_in, withdrawn
):
    def with_a_step(analysis):
        yield from about_datum_steps(analysis)
        if analysis.years.index[-1] in said_in:
            yield critical("datum-step", "Made up.", time=pd.Timestamp("2022-05-01", tz="UTC"))

    monkeypatch.setattr(replay, "FIRST_REPLAYED_YEARS", 5)
    monkeypatch.setattr(replay, "about_datum_steps", with_a_step)
    record = twelve_years.between(2019)
    counts = replay.summarise_replay(replay.replay_rows(record, surge.analyse(record, bootstrap=0)))
    assert counts[["critical_steps", "withdrawn"]].iloc[0].tolist() == [len(said_in), withdrawn]


def test_a_length_of_window_needs_other_years_to_judge_it(twelve_years, monkeypatch):
    monkeypatch.setattr(windows, "_WINDOW_YEARS", (6, 10))
    monkeypatch.setattr(windows, "_MIN_SCORING_YEARS", 5)
    monkeypatch.setattr(windows, "LONG_RECORD_YEARS", 12)
    rows = windows.window_rows(twelve_years)
    assert rows.groupby(["years", "first_year"]).size().to_dict() == {(6, 2013): 4, (6, 2019): 4}
    assert (rows["exceeded_500"] <= rows["exceeded"]).all()
