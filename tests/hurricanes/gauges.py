"""Synthetic gauges with storms and outages where a test wants them."""

from dataclasses import replace

import numpy as np
import pandas as pd

# The storm that most tests are about.
WHEN = "2018-09-10 12:00"


def without(record, start="2018-09-01", end="2018-09-20"):
    return replace(record, levels=record.levels.drop(record.levels[start:end].index))


def with_surge(record, time, height):
    hours = (record.levels.index - pd.Timestamp(time, tz="UTC")) / pd.Timedelta(hours=1)
    return replace(record, levels=record.levels + height * np.exp(-0.5 * np.square(hours / 7)))


def placed(record, latitude, longitude):
    return replace(record, station=replace(record.station, latitude=latitude, longitude=longitude))


def as_if_real(record):
    """The data folder's tracks are never applied to a synthetic station."""
    return replace(record, station=replace(record.station, code="00065", name="Saint John"))


def missed(result):
    return [message for message in result.messages if message.code == "missed-hurricane"]


def warned_of(result):
    return [message.values["label"] for message in missed(result) if message.severity == "caution"]
