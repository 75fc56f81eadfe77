import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import utide
from scipy.interpolate import CubicSpline

import surge
from surge.core.record import from_minutes, to_minutes
from surge.study.synthetic import CONSTITUENTS, SEA_LEVEL_RISE, synthetic_record
from surge.tide import fit_tide
from surge.tide.harmonic import predict
from surge.tide.mean_level import loess


def utide_fit(record):
    times, levels = record.levels.index.tz_localize(None).to_numpy(), record.levels.to_numpy()
    fit = utide.solve(times, levels, lat=record.station.latitude, conf_int="none", verbose=False)
    return fit, levels - utide.reconstruct(times, fit, min_SNR=0, min_PE=0, verbose=False).h


def known_tide(times, lat=45.0, noise=0.03):
    minutes = to_minutes(times)
    weather = np.random.default_rng(0).normal(0, noise, len(times))
    return surge.read(
        pd.Series(4 + predict(CONSTITUENTS, minutes, lat) + weather, times), lat=lat
    ), weather


def hourly(start, days):
    return pd.date_range(start, periods=24 * days, freq="h", tz="UTC")


@pytest.mark.parametrize("days", [45, 500])
def test_residuals_and_constants_are_utides(twelve_years, days):
    levels = twelve_years.levels[: 24 * days]
    levels = levels[np.random.default_rng(0).random(len(levels)) > 0.2]
    levels.index = from_minutes(to_minutes(levels.index) + 30 * (np.arange(len(levels)) > 600))
    record = replace(twelve_years, levels=levels)
    tide, (fit, residual) = fit_tide(record, mean_level="linear"), utide_fit(record)
    assert np.abs(tide.residual - residual).max() < 0.001
    assert tide.constituents.loc["M2", ["amplitude", "phase"]].tolist() == pytest.approx(
        [fit.A[0], fit.g[0]], abs=0.002
    )


@pytest.mark.parametrize("name", ["halifax", "broome", "esperance", "point-atkinson"])
def test_real_residuals_are_utides_within_a_millimetre(real, name):
    record = real(name)
    if name == "point-atkinson":
        record = record.between(2000, 2002)  # UTide takes a second a year.
    residual = fit_tide(record, mean_level="linear").residual
    assert np.abs(residual - utide_fit(record)[1]).max() < 0.001


@pytest.mark.parametrize("mean_level", ["loess", "linear", "annual"])
def test_a_known_tide_and_sea_level_rise_are_recovered(mean_level):
    tide = fit_tide(synthetic_record(years=30), mean_level=mean_level)
    found = tide.constituents.loc[CONSTITUENTS.index]
    np.testing.assert_allclose(found["amplitude"], CONSTITUENTS["amplitude"], atol=0.002)
    np.testing.assert_allclose(found["phase"], CONSTITUENTS["phase"], atol=0.5)
    yearly = tide.mean_level.groupby(tide.mean_level.index.year).mean()
    assert np.polyfit(yearly.index, yearly, 1)[0] == pytest.approx(SEA_LEVEL_RISE, rel=0.2)


def test_loess_is_a_local_line_over_the_nearest_three_quarters():
    days = np.delete(np.arange(9000), np.s_[2000:3500])
    means, weights = np.zeros((2, 9000))
    means[days], weights[days] = (
        np.sin(days / 1500) + np.random.default_rng(0).normal(0, 0.1, len(days)),
        1,
    )
    smooth = loess(means, weights)
    for day in (0, 1234, 2700, 6000, 8999):
        distance = np.abs(days - day)
        tricube = (1 - np.minimum(distance / np.quantile(distance, 0.75), 1) ** 3) ** 3
        line = np.polyfit(days - day, means[days], 1, w=np.sqrt(tricube))
        assert smooth[day] == pytest.approx(line[1], abs=0.002)


def test_each_mean_level_follows_what_it_should():
    times = hourly("2000-01-01", 20 * 365)
    record, _ = known_tide(times)
    years = np.arange(len(times)) / 8766
    curve, swings = 0.002 * (years - 10) ** 2, 0.1 * np.sin(2 * np.pi * years / 5)

    def left_in_surge(signal, model):
        residual = fit_tide(
            replace(record, levels=record.levels + signal), mean_level=model
        ).residual
        return residual.groupby(times.year).mean().std() / signal.std()

    assert left_in_surge(curve, "linear") > 0.9 > 0.3 > left_in_surge(curve, "loess")
    assert left_in_surge(swings, "loess") > 0.8 > 0.2 > left_in_surge(swings, "annual")


@pytest.mark.parametrize(
    "times",
    [
        hourly("2010-03-01", 30),
        hourly("2010-01-01", 31).union(hourly("2010-12-01", 31)),
        hourly("2001-06-01", 30).union(hourly("2015-06-01", 30)),
        hourly("2010-01-01", 30).union(hourly("2010-12-31", 1)),
    ],
    ids=["thirty days", "January and December", "two Junes", "a month and a day"],
)
@pytest.mark.parametrize("lat", [0, 45])
@pytest.mark.parametrize("mean_level", ["loess", "annual"])
def test_short_and_gappy_records_give_sane_tides(times, lat, mean_level):
    record, weather = known_tide(times, lat)
    tide = fit_tide(record, mean_level=mean_level)
    assert np.std(tide.residual - weather) < 0.012
    assert tide.constituents["amplitude"].drop(CONSTITUENTS.index).max() < 0.02
    assert tide.constituents.loc["M2", "amplitude"] == pytest.approx(3.03, abs=0.02)


def test_a_365_day_year_has_its_annual_cycle_removed():
    record, weather = known_tide(hourly("2010-01-01", 365))
    seasons = 0.2 * np.cos(2 * np.pi * np.arange(8760) / 8766 + 1)
    tide = fit_tide(replace(record, levels=record.levels + seasons), mean_level="linear")
    assert np.std(tide.residual - weather) < 0.01


def test_what_cannot_be_resolved_is_refused():
    with pytest.raises(surge.SurgeError, match="at least 30 days"):
        fit_tide(known_tide(hourly("2010-01-01", 20))[0])
    times = hourly("2010-01-01", 400)
    with pytest.raises(surge.SurgeError, match=r"too sparse.*S2"):
        fit_tide(known_tide(times[times.hour < 2])[0])
    with pytest.raises(surge.SurgeError, match="with lat="):
        fit_tide(surge.read(pd.Series(1.0, times)))


def test_what_is_no_record_or_no_time_is_refused(twelve_years):
    with pytest.raises(surge.SurgeError, match=r"not to a Series.*surge\.read"):
        fit_tide(twelve_years.levels)
    with pytest.raises(surge.SurgeError, match="Unknown mean level"):
        fit_tide(twelve_years, mean_level=None)
    with pytest.raises(surge.SurgeError, match="-90 to 90"):
        fit_tide(replace(twelve_years, station=replace(twelve_years.station, latitude=145)))
    with pytest.raises(surge.SurgeError, match="minutes since 1970"):
        fit_tide(twelve_years).predict(twelve_years.levels.index)


def test_the_tide_between_the_hours_follows_on_from_the_hours(twelve_years):
    tide = fit_tide(twelve_years)
    hours = to_minutes(tide.predicted.index[:200])
    minutes = np.arange(hours[20], hours[-20], 7)
    spline = CubicSpline(hours, tide.predicted[:200])
    np.testing.assert_allclose(tide.predict(minutes), spline(minutes), atol=0.002)


def test_an_analysis_loads_neither_utides_solver_nor_scipys_statistics():
    program = (
        "import sys, surge; str(surge.analyse(surge.demo_record().between(2012), bootstrap=5)); "
        "assert not {'utide', 'scipy.signal', 'scipy.stats'} & sys.modules.keys(); "
        "import utide; assert callable(utide.solve)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
