from dataclasses import replace

import numpy as np
import pytest

import surge
from surge.screen import screen
from surge.tide import fit_tide
from tests.faults import (
    KINDS,
    STORMS,
    changed,
    excluded,
    harmful_faults,
    storm_surge,
    with_storms,
)
from tests.records import unflagged_whitby


@pytest.mark.parametrize("name", ["point-atkinson", "broome", "esperance"])
def test_seeded_faults_in_real_records_are_excluded(real, name):
    tide = fit_tide(real(name))
    # Damping Esperance's small tide never makes a maximum.
    kinds = [kind for kind in KINDS if (name, kind) != ("esperance", "damped")]
    faults = [fault for kind in kinds for fault in harmful_faults(real(name), tide, kind, count=6)]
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
        ("lauzon", "2000-10-11 04:00", "2000-10-15 14:00", 1.1),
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


def test_providences_outage_before_the_1938_hurricane_is_listed(real):
    outages = surge.analyse(real("providence"), bootstrap=0).outages
    assert f"{outages[0].start:%Y-%m-%d}" == "1938-09-20"


def yearly_maxima(screening):
    return screening.surge.groupby(screening.surge.index.year).max()


def test_fernandinas_storm_of_1921_delays_the_tide_and_is_kept(real):
    screening = screen(real("fernandina"))
    assert yearly_maxima(screening)[1921] == pytest.approx(1.12, abs=0.01)
    assert not excluded(screening)["1921-10"].any()


def test_san_francisco_loses_its_late_tide_and_keeps_its_floods(real):
    mask = excluded(screen(real("san-francisco")))
    assert mask["1989-07-27 05:00":"1989-07-27 09:00"].all()
    assert not any(mask[flood].any() for flood in ("1958-02", "1970-01", "1986-02", "2017-02"))


def test_whitbys_garbage_goes_as_bodc_flags_it(real, shared):
    record = unflagged_whitby(shared)
    screening = screen(record)
    accepted = record.levels.index.isin(real("whitby").levels.index)
    assert yearly_maxima(screening)[2005] == pytest.approx(1.12, abs=0.02)
    assert screening.surge.max() < 1.5
    assert screening.used[accepted].mean() > 0.999


def test_sea_level_rise_across_annapolis_long_gap_is_no_datum_step(real):
    levels = real("annapolis").levels
    record = replace(real("annapolis"), levels=levels.drop(levels["1951":"2009"].index))
    assert "datum" not in {flag.kind for flag in screen(record).flags}


def test_a_lasting_step_at_vlissingen_is_one_flag(real):
    stepped = changed(real("vlissingen"), "1993", "1994", lambda levels: levels + 1)
    (flag,) = screen(stepped).flags
    assert (flag.kind, flag.excluded, f"{flag.start:%Y-%m-%d %H}") == (
        "datum",
        True,
        "1993-01-01 00",
    )
    assert (flag.end, flag.offset) == (stepped.span.end, pytest.approx(1, abs=0.05))


@pytest.mark.parametrize("name", ["point-atkinson", "esperance"])
def test_hurricane_bob_at_a_calm_gauge_is_no_tsunami(real, name):
    bob = 1.5 * storm_surge(real("providence"), "1991-08-19 19:00")
    record, peaks = with_storms(real(name), [bob] * 6, np.random.default_rng(0))
    assert "tsunami" not in {flag.kind for flag in screen(record).flags}
    assert screen(record).used[peaks].all()
