from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surge
from surge.screen import screen
from surge.study.synthetic import synthetic_record
from surge.tide import fit_tide
from tests.faults import (
    KINDS,
    changed,
    excluded,
    harmful_faults,
    with_estuary_storms,
)


def noise(levels, size):
    return np.random.default_rng(0).normal(0, size, len(levels))


def an_hour_late(levels):
    return levels.shift(1).bfill()


@pytest.mark.parametrize(
    ("kind", "end", "change", "reason"),
    [
        ("range", "2018-06-10 00:00", lambda levels: 88.8, "88.80 m is impossible"),
        ("spike", "2018-06-10 00:00", lambda levels: levels + 1.5, "up for 1 hour"),
        ("spike", "2018-06-10 02:00", lambda levels: levels - 1.5, "down for 3 hours"),
        ("spike", "2018-06-13", lambda levels: levels + noise(levels, 1.5), "zigzags"),
        ("range", "2018-06-20", lambda levels: 1.8 * levels, "scale is off"),
        (
            "stuck",
            "2018-06-10 11:00",
            lambda levels: levels.max() + noise(levels, 0.02),
            "stays at",
        ),
        ("stuck", "2018-06-12", lambda levels: levels.iloc[0], "stays at"),
        (
            "stuck",
            "2018-06-20",
            lambda levels: 4.4 + 0.5 * (levels - 4.4),
            "stuck or damped: it shows 5",
        ),
        ("clock", "2018-06-30", an_hour_late, "60 minutes late"),
        (
            "clock",
            "2018-06-30",
            lambda levels: levels.shift(-4).fillna(levels.shift(21)),
            "4 hours early",
        ),
        ("datum", "2018-08-30", lambda levels: levels + 0.6, "m above the rest"),
        ("datum", "2024-12-31", lambda levels: levels - 0.5, "m above the rest"),
    ],
)
def test_each_fault_is_named_and_the_tide_is_fitted_without_it(
    twelve_years, kind, end, change, reason
):
    screening = screen(changed(twelve_years, "2018-06-10", end, change))
    (flag,) = [flag for flag in screening.flags if flag.excluded]
    assert flag.kind == kind
    assert reason in flag.reason
    # A step that lasts to the end leaves the shorter, earlier side as the odd one out.
    faulty = slice("2013", "2018-06-09") if end == "2024-12-31" else slice("2018-06-10", end)
    assert excluded(screening)[faulty].all()
    assert excluded(screening).sum() <= len(twelve_years.levels[faulty]) + 30
    assert screening.tide.constituents.loc["M2", "amplitude"] == pytest.approx(3.03, abs=0.001)


@pytest.mark.parametrize("outage", [("2018-06-05", "2018-06-09"), ("2018-06-18", "2018-06-22")])
def test_a_weeks_datum_step_is_caught_beside_an_outage(twelve_years, outage):
    faulty = changed(twelve_years, "2018-06-10", "2018-06-17", lambda levels: levels + 0.6)
    levels = faulty.levels.drop(faulty.levels[slice(*outage)].index)
    mask = excluded(screen(replace(faulty, levels=levels)))
    assert mask["2018-06-10":"2018-06-17"].all()
    assert mask.sum() <= 9 * 24


@pytest.mark.parametrize("hours", [1, 4])
def test_years_on_a_wrong_clock_do_not_condemn_the_rest(twelve_years, hours):
    mask = excluded(
        screen(changed(twelve_years, "2013", "2016", lambda levels: levels.shift(hours).bfill()))
    )
    assert mask["2013":"2016"].mean() > 0.999
    assert mask["2017":].mean() < 0.001


@pytest.mark.parametrize("hours", [-3, -2, -1, 1, 2, 3, 8])
@pytest.mark.parametrize("end", ["2018-06-10", "2018-06-14"])
def test_clock_errors_of_any_size_from_a_day_long(twelve_years, hours, end):
    shifted = twelve_years.levels.shift(hours)
    faulty = changed(twelve_years, "2018-06-10", end, lambda levels: shifted[levels.index])
    assert excluded(screen(faulty))["2018-06-10":end].all()


def test_a_clock_on_daylight_saving_is_pointed_out(twelve_years):
    levels = twelve_years.levels
    wall_clock = levels.set_axis(levels.index.tz_convert("America/Halifax").tz_localize(None))
    for zone, wrong in (("AST", True), ("America/Halifax", False)):
        warnings = surge.analyse(wall_clock, lat=45.25, tz=zone, bootstrap=0).warnings
        assert any("daylight saving" in warning for warning in warnings) == wrong


def test_a_record_that_is_all_fault_is_refused(twelve_years):
    with pytest.raises(surge.SurgeError, match=r"stays at 1\.00 m.*screen=False"):
        screen(changed(twelve_years, "2013", "2024", lambda levels: 1.0))


@pytest.mark.parametrize("seed", range(3))
def test_a_clean_record_loses_nothing(seed):
    assert screen(synthetic_record(years=20, seed=seed)).used.all()


@pytest.mark.parametrize("kind", KINDS)
def test_seeded_faults_in_a_synthetic_record_are_excluded(twelve_years, kind):
    faults = harmful_faults(twelve_years, fit_tide(twelve_years), kind, count=5)
    assert [
        fault.description for fault in faults if screen(fault.record).used[fault.harmful].any()
    ] == []


def test_the_headline_is_shown_with_and_without_screening(twelve_years):
    faulty = changed(twelve_years, "2018-06-10", "2018-06-20", an_hour_late)
    clean, screened, raw = (
        surge.analyse(record, bootstrap=0, shape_prior=(0.05, 0.2), **options)
        for record, options in ((twelve_years, {}), (faulty, {}), (faulty, {"screen": False}))
    )
    level = {a: a.headline.return_levels[100].level for a in (clean, screened, raw)}
    assert level[screened] == pytest.approx(level[clean], rel=0.03)
    assert level[raw] > 1.5 * level[clean]
    assert screened.unscreened.return_levels[100].level == pytest.approx(level[raw])
    assert any("with screening and" in warning for warning in screened.warnings)
    assert any("2018, " in warning and "real storm" in warning for warning in raw.warnings)
    assert screened.years.loc[2018, "observed"] == 8760 - screened.excluded_hours
    assert (clean.unscreened, raw.flags, surge.analyse(faulty, paper=True, bootstrap=0).flags) == (
        None,
        (),
        (),
    )


def test_the_user_can_exclude_and_keep(twelve_years):
    faulty = changed(
        twelve_years, "2018-06-10 00:00", "2018-06-10 00:00", lambda levels: levels + 3
    )
    analysis = surge.analyse(
        faulty, bootstrap=0, keep=[("2018-06-09", "2018-06-10")], exclude=["2015-02/2015-02"]
    )
    assert [(flag.kind, flag.excluded) for flag in analysis.flags if flag.kind != "storm-gap"] == [
        ("manual", True),
        ("spike", False),
    ]
    assert analysis.years.loc[2018, "maximum"] > 2.5
    assert analysis.years.loc[2015, "observed"] == 8760 - 28 * 24


def test_a_gauge_that_dies_in_a_storm_is_flagged_and_one_that_dies_in_calm_is_listed(twelve_years):
    surges = fit_tide(twelve_years).residual
    peak, calm = surges.idxmax(), surges["2016-07"].abs().idxmin()
    times = twelve_years.levels.index
    lost = [
        (times >= start) & (times < start + pd.Timedelta(days=9))
        for start in (peak - pd.Timedelta(hours=2), calm)
    ]
    analysis = surge.analyse(twelve_years.levels[~(lost[0] | lost[1])], lat=45.25, bootstrap=0)
    assert [(flag.kind, flag.start, flag.excluded) for flag in analysis.flags] == [
        ("storm-gap", peak - pd.Timedelta(hours=2), False)
    ]
    assert sorted(outage.start for outage in analysis.outages) == sorted(
        [calm, peak - pd.Timedelta(hours=2)]
    )
    assert list(analysis.lower_bounds) == [peak.year]
    [missed] = (message for message in analysis.messages if message.code == "missed-peak")
    assert missed.text in analysis.warnings
    assert list(missed.values["years"]) == [peak.year]
    assert (
        analysis.sensitivity.return_levels[100].level > analysis.headline.return_levels[100].level
    )


def test_screen_takes_spans_as_text_and_refuses_what_it_cannot_use(twelve_years):
    record = twelve_years.between(2018, 2019)
    mask = excluded(screen(record, exclude=["2018-06/2018-07"]))
    assert mask["2018-06":"2018-07"].all()
    assert mask.sum() == 61 * 24
    for wrong, options, words in (
        (record.levels, {}, "surge.read"),
        (record, {"mean_level": ["loess"]}, "Unknown mean level"),
        (record, {"exclude": ["last June"]}, "exclude takes"),
        (record, {"keep": 2018}, "keep takes"),
        (record, {"exclude": ["2018/2019"]}, "too short"),
    ):
        with pytest.raises(surge.SurgeError, match=words):
            screen(wrong, **options)


def test_only_a_datum_flag_has_an_offset(twelve_years):
    stepped = changed(twelve_years, "2022", "2024", lambda levels: levels + 1)
    stepped.levels["2015-06-01 00:00"] += 2
    offsets = {flag.kind: flag.offset for flag in screen(stepped).flags if flag.excluded}
    assert offsets == {"spike": None, "datum": pytest.approx(1, abs=0.05)}


def test_storms_that_bend_the_tide_survive(twelve_years):
    rng = np.random.default_rng(0)
    record, peaks = with_estuary_storms(twelve_years, fit_tide(twelve_years), 30, rng)
    kept = screen(record).used[peaks]
    # In this tide of 3 m, a day's storm has the very shape of a blocked well or two late tides.
    surge = fit_tide(record).residual.to_numpy()
    lasting = np.array([surge[peak - 48 : peak + 49].mean() > 0.25 for peak in peaks])
    assert lasting.sum() >= 15
    assert kept[lasting].all()
    assert kept.mean() > 0.85


@pytest.mark.parametrize(
    "months", [(5, 6, 7), (12, 1, 2, 3), (11, 12, 1, 2, 3, 4), range(6, 11), ()]
)
def test_missing_months_or_hours_leave_the_surge_as_it_was(twelve_years, months):
    seasons = 0.1 * np.cos(2 * np.pi * np.arange(len(twelve_years.levels)) / 8766 + 1)
    whole = replace(twelve_years, levels=twelve_years.levels + seasons)
    present = ~whole.levels.index.month.isin(months)
    if not months:
        present = np.random.default_rng(0).random(len(present)) > 0.1
    screening = screen(replace(whole, levels=whole.levels[present]))
    assert screening.used.all()
    assert np.std(screening.surge - fit_tide(whole).residual[present]) < 0.02
