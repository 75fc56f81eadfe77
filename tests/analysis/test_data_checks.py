"""Levels without weather in them, and spans that were never fetched."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surge
from surge.analysis.checks.data import not_fetched_message
from surge.core.record import Span

TIMES = pd.date_range("2001", "2004", freq="h", tz="UTC", inclusive="left")
HOURS = np.arange(len(TIMES))
# The last three waves, a fortnightly one among them, are no constituents of ours.
WAVES = {12.4206012: 1.5, 12.0: 0.4, 23.9344696: 0.2, 12.55: 0.06, 5.9: 0.04, 300: 0.03}
TIDE = sum(size * np.cos(2 * np.pi * HOURS / period) for period, size in WAVES.items())


def weather(metres):
    """Smooth noise that lasts about a day."""
    noise = np.convolve(np.random.default_rng(1).normal(size=len(HOURS)), np.hanning(36), "same")
    return metres * noise / noise.std()


def found(levels, **settings):
    record = surge.read(pd.Series(levels, TIMES), lat=45)
    messages = surge.analyse(record, bootstrap=0, **settings).messages
    return {m.code: m for m in messages if m.code in ("no-surge", "no-weather")}


@pytest.mark.parametrize("rounding", [0.001, 0.03048])
def test_another_agencys_predictions_are_critical(rounding):
    levels = np.round(TIDE / rounding) * rounding
    levels[::50] = np.nan
    assert found(levels)["no-surge"].severity == "critical"


def test_predictions_open_with_no_number():
    analysis = surge.analyse(pd.Series(TIDE.round(3), TIMES), lat=45, bootstrap=0)
    assert repr(analysis).splitlines()[1].startswith("There is no surge")


def test_a_centimetre_of_weather_is_weather():
    assert found(TIDE + weather(0.01)) == {}


def test_unmarked_predictions_after_the_observations_are_dated():
    levels = TIDE + weather(0.1) * (TIMES.year < 2003)
    (span,) = found(levels)["no-weather"].values["spans"]
    assert abs(span.start - pd.Timestamp("2003", tz="UTC")) < pd.Timedelta("90D")
    assert TIMES[-1] - span.end < pd.Timedelta("7D")
    assert found(levels, exclude=["2003-01-01/2003-12-31"]) == {}


def test_the_calmest_real_gauge_has_weather(shared):
    rarotonga = surge.read(shared / "gauges/h023.nc").between(2010, 2012)
    codes = {message.code for message in surge.analyse(rarotonga, bootstrap=0).messages}
    assert codes.isdisjoint({"no-surge", "no-weather"})


@pytest.mark.parametrize(("hours", "severity"), [(48, "caution"), (4800, "critical")])
def test_a_few_days_not_fetched_leave_the_result_usable(hours, severity):
    record = surge.read(pd.Series(TIDE, TIMES))
    record = replace(record, not_fetched=(Span(TIMES[0], TIMES[hours]),))
    assert not_fetched_message(record).severity == severity
