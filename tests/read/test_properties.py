"""A harmless change to how a record is written leaves its maxima and its level alone."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surge
from surge.read.numbers import METRES_PER
from surge.read.plain import write_levels
from surge.study.synthetic import synthetic_record
from tests.reading import LEVELS, TIMES, assert_clean, messages, read, rows, tide_at

SEEDS = st.integers(0, 2**32 - 1)
UTC = TIMES.tz_localize("UTC")


def moved(times, seconds):
    return times + pd.to_timedelta(seconds, "s")


@given(SEEDS, st.integers(1, 300), st.sampled_from([0, 30]), st.floats(0.05, 1))
def test_jitter_loses_no_hour_and_moves_no_reading(seed, most, minute, share):
    random, times = np.random.default_rng(seed), moved(UTC, 60 * minute)
    jitter = random.integers(-most, most + 1, len(times)) * (random.random(len(times)) < share)
    record = surge.read(pd.Series(LEVELS, moved(times, jitter)))
    assert record.levels.to_dict() == dict(zip(times, LEVELS, strict=True))
    assert ("clock-jitter" in messages(record)) == ((jitter + 30) // 60).any()


@pytest.mark.parametrize("minute", [3, 15, 30, 45, 57])
def test_a_steady_schedule_stays_where_it_is(minute):
    record = surge.read(pd.Series(LEVELS, times := moved(UTC, 60 * minute)))
    assert (record.levels.index.tolist(), record.notes) == (times.tolist(), ())


def test_a_finer_reading_keeps_its_true_time_when_the_hours_own_is_missing():
    times = pd.date_range("2020-01-01", periods=180, freq="min", tz="UTC").delete(60)
    record = surge.read(pd.Series(tide_at(times.tz_localize(None)), times))
    assert record.levels.index.strftime("%H:%M").tolist() == ["00:00", "01:01", "02:00"]


def test_hours_lost_to_a_wandering_clock_are_named():
    record = surge.read(pd.Series(LEVELS, moved(UTC, np.resize([0, -720, 0], len(UTC)))))
    assert messages(record)["irregular-times"].values == {"readings": len(UTC) - len(record.levels)}


@pytest.mark.parametrize("step", [1, 7, 20, 30, 45, 90])
def test_readings_seconds_apart_split_anywhere_give_the_one_nearest_the_hour(step):
    seconds = np.arange(0, 3 * 3600 + step, step)
    levels = np.random.default_rng(step).normal(size=len(seconds)).round(3)
    nearest = [np.abs(seconds - 3600 * hour - 0.1).argmin() for hour in range(4)]
    cut = nearest[1]
    for name, part in (("a.csv", slice(cut)), ("b.csv", slice(cut, None))):
        text = rows("%Y-%m-%dT%H:%M:%SZ", times=moved(TIMES[0], seconds[part]), levels=levels[part])
        read("time,level_m\n" + text, name)
    assert surge.read(".").levels.to_dict() == dict(zip(UTC[:4], levels[nearest], strict=True))


def test_seconds_apart_through_the_end_of_daylight_saving():
    times = pd.date_range("2019-11-03 03:00", "2019-11-03 08:00", freq="20s", tz="UTC")
    clock = times.tz_convert("America/Halifax").tz_localize(None)
    record = surge.read(pd.Series(np.arange(len(times)) / 180, clock), tz="America/Halifax")
    assert record.levels.tolist() == [0, 1, 2, 3, 4, 5]


def test_a_jittered_file_is_stored_whole(run):
    read("time,level_m\n" + rows(times=moved(TIMES, np.resize([0, -60, 60], len(TIMES)))))
    run("import", "levels.csv", "--station", 5)
    assert_clean(surge.load(5))


def analysed(source, **options):
    analysis = surge.analyse(surge.read(source, lat=45, **options), bootstrap=0)
    return analysis.years, analysis.headline.return_levels[100].level


@pytest.fixture(scope="module")
def levels():
    return synthetic_record(years=6, seed=3, outages=False).levels


@pytest.fixture(scope="module")
def original(levels):
    return analysed(levels)


def jittered(levels, random):
    return levels.set_axis(moved(levels.index, random.integers(-150, 151, len(levels)))), {}


def finer(levels, random):
    between = (
        levels.set_axis(moved(levels.index, s)) + random.normal(0, 0.1) for s in (1200, 2400)
    )
    return pd.concat([levels, *between]), {}


def in_feet(levels, random):
    return levels / METRES_PER["ft"], {"units": "ft"}


def in_files(levels, random):
    cuts = [0, *np.sort(random.integers(100, len(levels), 5)), len(levels)]
    names = [f"{number}.csv" for number in random.permutation(6)]
    for name, start, end in zip(names, cuts, cuts[1:], strict=False):
        with open(name, "wb") as stream:  # noqa: PTH123
            write_levels(levels.iloc[start : end + 30], stream)
    return sorted(names), {}


@pytest.mark.parametrize("change", [jittered, finer, in_feet, in_files])
def test_another_way_to_write_a_record_changes_no_result(levels, original, change):
    source, options = change(levels, np.random.default_rng(11))
    years, level = analysed(source, **options)
    np.testing.assert_allclose(years["maximum"], original[0]["maximum"], atol=1e-6)
    assert level == pytest.approx(original[1], abs=1e-4)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_few_missing_hours_away_from_the_peaks_change_little(levels, original, seed):
    gone = levels.index[np.random.default_rng(seed).choice(len(levels), 30, replace=False)]
    far = [time for time in gone if (original[0]["time"] - time).abs().min() > pd.Timedelta("3D")]
    years, level = analysed(levels.drop(far))
    np.testing.assert_allclose(years["maximum"], original[0]["maximum"], atol=0.002)
    assert level == pytest.approx(original[1], abs=0.01)
