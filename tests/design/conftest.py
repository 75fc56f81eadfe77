import datetime as dt
from dataclasses import replace

import pandas as pd
import pytest

import surge
from surge.core.facts import Height, StationFacts
from surge.study.synthetic import synthetic_record

FACTS = StationFacts(
    {"CGVD2013": -4.3, "CGVD28": -4.1, "NAD83_CSRS": -26.0},
    {"HHWLT": Height(8.6), "MWL": Height(4.4), "HRWL": Height(9.9, dt.date(1976, 2, 2))},
)
RISE = pd.DataFrame({"year": [2000, 2100], "p17_m": [0, 0.6], "p50_m": [0, 1.0], "p83_m": [0, 1.5]})


@pytest.fixture(scope="package")
def analysis():
    record = replace(synthetic_record(years=40, outages=False), datum="CD", facts=FACTS)
    return surge.analyse(record, variable="level", bootstrap=200, estimator="mle-cond")


@pytest.fixture(scope="package")
def wharf(analysis):
    return surge.design(analysis, rise=RISE, life="2030/2085", datum="cgvd 2013", exceed=5.2)


def codes(design):
    return {message.code for message in design.messages}
