"""A few weeks at a synthetic site, whose tide, mean level and ratio of surges are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from surge.analysis.findings import screening_of
from surge.core.record import Span, to_minutes
from surge.neighbours.comparison import UnusableNeighbourError, transfer_error
from surge.neighbours.site import Site
from surge.screen import screen
from surge.study import synthetic
from surge.tide.harmonic import predict
from tests import loggers
from tests.analyses import quick

START = "2021-01-05"


@pytest.fixture(scope="module")
def long_gauge():
    return screen(synthetic.synthetic_neighbour(years=12, seed=3, scatter=0.1))


@pytest.fixture(scope="module")
def month(twelve_years):
    return loggers.days_of(twelve_years, START, 36)


@pytest.fixture(scope="module")
def beside(long_gauge):
    def compared(record, neighbour=long_gauge, **choices):
        choices = {"screen": True, "exclude": (), "keep": ()} | choices
        return Site.with_borrowed_tide(record, neighbour, **choices)

    return compared


@pytest.fixture(scope="module")
def sound(beside, month):
    return beside(month)


def notes(site):
    return {note.message.code: note.message for note in site.record.notes}


def mean_level(site):
    return site.after.tide.reference.mean_level


def tide_error(site, late_hours=0):
    """The worst over three years, eight before the month, when the 18.6-year cycle had turned."""
    minutes = to_minutes(pd.date_range("2012", "2015", freq="h", tz="UTC"))
    truth = predict(synthetic.CONSTITUENTS, minutes, synthetic.STATION.latitude)
    return np.abs(site.after.tide.predict(minutes + 60 * late_hours) - truth).max()


def test_a_month_gives_the_tide_of_other_years(sound):
    assert tide_error(sound) < 0.05
    tides = sound.comparison.tides
    assert (tides["there"] / tides["here"]).to_numpy() == pytest.approx(0.6, abs=0.02)
    assert tides.loc["M2", "lag_hours"] == pytest.approx(30 / 360 * 12.42, abs=0.02)
    assert (notes(sound), sound.comparison.lag_hours) == ({}, -2)


def test_the_mean_level_is_that_of_the_long_gauges_last_year(sound):
    assert mean_level(sound) == pytest.approx(4.4 + 12 * synthetic.SEA_LEVEL_RISE, abs=0.03)


def test_a_month_that_is_high_at_both_does_not_raise_the_mean_level(beside, month, sound):
    neighbour = synthetic.synthetic_neighbour(years=12, seed=3, scatter=0.1)
    days = (neighbour.levels.index - month.levels.index[400]) / pd.Timedelta(days=1)
    swell = pd.Series(0.2 * np.exp(-((days.to_numpy() / 40) ** 2)), neighbour.levels.index)
    high = replace(month, levels=month.levels + swell[month.levels.index])
    site = beside(high, screen(replace(neighbour, levels=neighbour.levels + swell)))
    assert mean_level(site) == pytest.approx(mean_level(sound), abs=0.015)


def test_levels_stay_on_the_sites_own_datum(beside, month, sound):
    site = beside(replace(month, levels=month.levels - 7.3))
    assert mean_level(site) == pytest.approx(mean_level(sound) - 7.3, abs=1e-6)


def test_the_ratio_of_the_surges_is_found(beside, twelve_years, sound):
    year = beside(loggers.days_of(twelve_years, START, 365))
    truth = 1 / synthetic.NEIGHBOUR_SIZE
    assert sound.comparison.link.ratio == pytest.approx(truth, rel=0.1)
    assert year.comparison.link.ratio == pytest.approx(truth, rel=0.05)
    assert transfer_error(30) > transfer_error(365) > transfer_error(1e9) > transfer_error(30) / 2


def test_hours_in_air_are_left_out(beside, month, sound):
    site = beside(loggers.in_air(month))
    before, after = loggers.HOURS_IN_AIR
    assert notes(site)["logger-in-air"].values["readings"] == before + after
    assert not site.after.used[:before].any()
    assert not site.after.used[-after:].any()
    assert mean_level(site) == pytest.approx(mean_level(sound), abs=0.005)


@pytest.mark.parametrize("metres", [0.25, -0.4, 1.5])
def test_a_slip_is_measured_and_taken_out(beside, month, sound, metres):
    site = beside(loggers.slipped(month, metres))
    slip = notes(site)["logger-slipped"].values
    assert slip == {"time": loggers.time_of_change(month), "size": pytest.approx(metres, abs=0.03)}
    assert mean_level(site) == pytest.approx(mean_level(sound), abs=0.02)


@pytest.mark.parametrize("hours", [-8, -4, 10])
def test_a_clock_on_local_time_moves_no_level(beside, month, sound, hours):
    site = beside(loggers.on_local_time(month, hours))
    assert site.comparison.lag_hours == sound.comparison.lag_hours + hours
    assert tide_error(site, hours) < 0.05
    assert mean_level(site) == pytest.approx(mean_level(sound), abs=0.005)


def test_a_clock_on_local_time_is_named(beside, month, sound):
    assert sound.comparison.clock_offset_hours == 0
    # The site's own tide is an hour later than the neighbour's, which no one can tell from a clock.
    assert beside(loggers.on_local_time(month, -8)).comparison.clock_offset_hours == -7


def test_daylight_saving_is_undone(beside, month):
    site = beside(loggers.with_daylight_saving(month))
    [time] = notes(site)["logger-clock-changed"].values["times"]
    assert abs(time - loggers.time_of_change(month)) <= pd.Timedelta(days=1)
    assert tide_error(site) < 0.06


def test_a_sensor_that_dries_a_little_still_gives_the_tide(beside, month, sound):
    site = beside(loggers.drying(month, 0.15))
    assert notes(site)["logger-dries"].values["share"] == pytest.approx(0.15, abs=0.02)
    assert tide_error(site) < 0.08
    assert mean_level(site) == pytest.approx(mean_level(sound), abs=0.02)


def test_the_user_can_overrule_the_screening(beside, month):
    levels = month.levels.copy()
    levels.iloc[-3:] -= 0.4
    lifted, last_hours = replace(month, levels=levels), Span(*levels.index[[-3, -1]])
    assert not beside(lifted).after.used[-3:].any()
    assert beside(lifted, keep=[last_hours]).after.used[-3:].all()
    assert notes(beside(loggers.slipped(month, 0.15), screen=False)) == {}


def other_weather(month):
    return loggers.days_of(synthetic.synthetic_record(years=4, seed=8, outages=False), START, 36)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda month: loggers.days_of(month, START, 28), "shares 28 days .* needs 29"),
        (other_weather, "do not agree"),
        (lambda month: loggers.drying(month, 0.5), "dry at low water"),
        (lambda month: loggers.in_flood(month, 0.8), "river's flood"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(beside, month, spoil, reason):
    with pytest.raises(UnusableNeighbourError, match=reason):
        beside(spoil(month))


def test_twenty_nine_days_are_enough(beside, month):
    assert beside(loggers.days_of(month, START, 29)).comparison.days == pytest.approx(29, abs=0.1)


def test_a_calm_stretch_is_refused(beside, month, long_gauge, sound):
    def calmed(record, surge):
        weather = surge.reindex(month.levels.index).reindex(record.levels.index).fillna(0)
        return replace(record, levels=record.levels - 0.9 * weather)

    neighbour = synthetic.synthetic_neighbour(years=12, seed=3, scatter=0.1)
    theirs = screening_of(quick(calmed(neighbour, long_gauge.surge)))
    with pytest.raises(UnusableNeighbourError, match="too calm"):
        beside(calmed(month, sound.after.surge), theirs, screen=False)
