from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surge
from surge.screen import screen
from surge.study.synthetic import synthetic_record
from surge.tide import fit_tide
from tests.faults import KINDS, STORMS, harmful_faults, storm_surge, with_storms


def changed(record, start, end, change):
    levels = record.levels.copy()
    levels[start:end] = change(levels[start:end])
    return replace(record, levels=levels)


def excluded(screening):
    return pd.Series(~screening.used, screening.tide.observed.index)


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


def test_spikes_do_not_vouch_for_each_other(twelve_years):
    screening = screen(
        changed(
            twelve_years,
            "2018-06-10 00:00",
            "2018-06-10 06:00",
            lambda levels: levels + np.array([2, 0, 0, 2, 0, 0, 2]),
        )
    )
    assert (~screening.used).sum() == 3


def test_a_clock_on_daylight_saving_is_pointed_out(twelve_years):
    levels = twelve_years.levels
    wall_clock = levels.set_axis(levels.index.tz_convert("America/Halifax").tz_localize(None))
    for zone, wrong in (("AST", True), ("America/Halifax", False)):
        warnings = surge.analyse(wall_clock, lat=45.25, tz=zone, bootstrap=0).warnings
        assert any("daylight saving" in warning for warning in warnings) == wrong


def test_a_record_that_is_all_fault_is_refused(twelve_years):
    with pytest.raises(surge.SurgeError, match=r"stays at 1\.00 m.*--no-screen"):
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


@pytest.mark.parametrize("name", ["vlissingen", "point-atkinson", "broome"])
def test_seeded_faults_in_real_records_are_excluded(real, name):
    tide = fit_tide(real(name))
    faults = [fault for kind in KINDS for fault in harmful_faults(real(name), tide, kind, count=6)]
    assert np.mean([not screen(fault.record).used[fault.harmful].any() for fault in faults]) >= 0.95


@pytest.mark.parametrize(
    ("name", "storms"),
    [
        ("halifax", ["2003-09-28", "2003-09-29"]),
        (
            "providence",
            [
                "1944-09",
                "1960-09-12",
                "1985-09",
                "1991-08",
                "2012-10",
                "1979-01-25",
                "1982-04",
                "2018-03",
            ],
        ),
        ("grand-isle", ["2005", "2008", "2012"]),
        ("patricia-bay", ["2012"]),
        ("broome", ["2012-03", "2013-02"]),
        ("esperance", ["2013"]),
    ],
)
def test_real_storms_survive(real, name, storms):
    mask = excluded(screen(real(name)))
    assert [storm for storm in storms if mask[storm].any()] == []
    assert mask.mean() < 0.005


@pytest.mark.parametrize("name", ["point-atkinson", "esperance"])
def test_real_hurricanes_survive_at_calmer_gauges(real, name):
    storms = [storm_surge(real(gauge), time) for gauge, time in STORMS]
    record, peaks = with_storms(real(name), storms, np.random.default_rng(0))
    assert screen(record).used[peaks].all()


@pytest.mark.parametrize("name", ["vlissingen", "point-atkinson"])
def test_clean_real_records_keep_every_reading(real, name):
    assert screen(real(name)).used.all()


@pytest.mark.parametrize(
    ("name", "start", "end", "step"),
    [
        ("providence", "1987-01-20 01:00", "1987-01-31 01:00", 1.24),
        ("lauzon", "2005-09-20 04:00", "2005-09-23 15:00", 1.46),
    ],
)
def test_a_datum_step_that_begins_in_rough_water_is_caught(real, name, start, end, step):
    faulty = changed(real(name), start, end, lambda levels: levels + step)
    assert excluded(screen(faulty))[start:end].all()


def test_lauzons_stuck_gauge_is_caught(real):
    screening = screen(real("lauzon"))
    assert excluded(screening)["2000-02-03 06:00":"2000-02-03 18:00"].all()
    assert {flag.kind for flag in screening.flags if flag.excluded} == {"stuck"}
    assert excluded(screening).mean() < 0.005


def test_the_headline_is_shown_with_and_without_screening(twelve_years):
    faulty = changed(twelve_years, "2018-06-10", "2018-06-20", an_hour_late)
    clean, screened, raw = (
        surge.analyse(record, bootstrap=0, **options)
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
    assert any("lower bounds" in warning for warning in analysis.warnings)
    assert (
        analysis.sensitivity.return_levels[100].level > analysis.headline.return_levels[100].level
    )


def test_providences_outage_before_the_1938_hurricane_is_listed(real):
    outages = surge.analyse(real("providence"), bootstrap=0).outages
    assert f"{outages[0].start:%Y-%m-%d}" == "1938-09-20"
