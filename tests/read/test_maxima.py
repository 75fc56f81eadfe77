from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import genextreme

import surge
from surge.read.maxima import read_maxima
from tests.reading import PLAIN

MAXIMA = pd.Series(genextreme.rvs(0, 3.9, 0.2, size=40, random_state=1).round(2), range(1961, 2001))


@pytest.mark.parametrize(
    "content",
    [
        "year,maximum,observed,expected\n2001,1.25,8000,8760\n2002,0.5,8760,8760\n",
        "Maxima annuels\n\nAnnée;Maximum (m);Observées;Attendues\n"
        "2002;0,5;8 760;8 760\n2001;1,25;8 000;8 760\nTotal;1,75;;\n",
        'n,notNA,maxima,YEAR\n"8,760","8,000",1.25,2001.0\n"8,760","8,760",0.5,2002.0\n',
    ],
)
def test_tables_of_maxima_as_people_save_them(content):
    Path("table.csv").write_text(content, encoding="utf-8")
    table = read_maxima("table.csv")[["maximum", "observed", "expected"]]
    assert table.reset_index().to_numpy().tolist() == [
        [2001, 1.25, 8000, 8760],
        [2002, 0.5, 8760, 8760],
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,maximum\n2001,1\n2001,2\n", "2001 is repeated"),
        ("year,maximum\n2001,1,5\n", "decimal commas"),
        ('year,maximum\n2001,"1,234"\n', "could be 1234 or 1.234"),
        ("year,maximum\n2001,high\n", "line 2"),
        ("year,maximum\n20O1,1.5\n", "no whole number"),
        ("year,a,b\n2001,1,2\n", "--column"),
        ("year,maximum,observed\n2001,1,5\n", "need both"),
        ("year,maximum,observed,expected\n2001,1,9000,8760\n", "no greater than expected"),
        (PLAIN, "surge analyse"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_tables_of_maxima_are_refused(content, message):
    Path("table.csv").write_text(content)
    with pytest.raises(surge.SurgeError, match=message):
        read_maxima("table.csv")


@pytest.mark.parametrize(
    "index",
    [
        MAXIMA.index,
        MAXIMA.index.astype(str),
        pd.date_range("1961-03-05", periods=40, freq="365D", tz="UTC"),
        pd.period_range("1961", periods=40, freq="Y"),
    ],
    ids=["numbers", "text", "times", "periods"],
)
def test_a_series_of_maxima(index):
    table = read_maxima(MAXIMA.set_axis(index).rename("surge"))
    assert table["maximum"].to_dict() == MAXIMA.to_dict()
    assert table.attrs["messages"] == ()


def test_a_column_by_number():
    frame = pd.DataFrame({"year": MAXIMA.index, "a": 1.0, "b": MAXIMA.to_numpy()})
    assert read_maxima(frame, 3)["maximum"].to_dict() == MAXIMA.to_dict()


@pytest.mark.parametrize(
    ("code", "years", "message"),
    [
        (0, [1970], "zeros-for-missing"),
        (0, [1961, 1970, 1971], "zeros-for-missing"),
        (-999, [1970], "missing-year-code"),
        (-1, [1970, 1980], "missing-year-code"),
    ],
)
def test_missing_years_are_named_and_not_fitted(code, years, message):
    table = read_maxima(MAXIMA.mask(MAXIMA.index.isin(years), code))
    assert table.index[table["maximum"].isna()].tolist() == years
    assert [(m.code, m.values["years"]) for m in table.attrs["messages"]] == [(message, years)]


def test_zeros_are_kept_on_request():
    table = read_maxima(MAXIMA.mask(MAXIMA.index == 1970, 0), keep_zeros=True)
    assert table["maximum"][1970] == 0
    assert [message.code for message in table.attrs["messages"]] == ["zeros-kept"]


def test_a_zero_among_maxima_on_both_sides_of_it_is_real():
    anomalies = (MAXIMA - MAXIMA.sort_values().iloc[10]).round(2)
    table = read_maxima(anomalies)
    np.testing.assert_array_equal(table["maximum"], anomalies)
    assert table.attrs["messages"] == ()


def test_real_zeros_for_missing(shared):
    (message,) = read_maxima(shared / "faults/zeros-for-missing.csv").attrs["messages"]
    assert message.values["years"] == [1930, 1944, 1945, 1963]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((pd.Series([1.0, 2.0]),), "no years"),
        (([1.0, 2.0],), "not as list"),
        ((MAXIMA, 1.5), "--column"),
        (
            (pd.Series([1.0, 2.0], pd.to_datetime(["2001-01-01", "2001-12-01"])),),
            "2001 is repeated",
        ),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(surge.SurgeError, match=message):
        read_maxima(*arguments)
