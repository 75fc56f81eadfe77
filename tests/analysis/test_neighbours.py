from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surge
from surge.analysis.checks.neighbours import about_the_neighbours, season_sentence
from surge.core.record import Station
from surge.curves.distribution import Gev
from surge.curves.posterior import GevPosterior
from surge.infill.filled import fill_from_neighbours, gauge_of
from surge.neighbours.link import Link
from surge.neighbours.uncertainty import PERIODS, LinkedCurve
from surge.study import gaps
from surge.study.synthetic import NEIGHBOUR_SIZE, synthetic_neighbour, synthetic_record

WINTER = [11, 12, 1, 2]
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


def analyse(record, **settings):
    return surge.analyse(record, **{"screen": False, "bootstrap": 0} | settings)


def only(record, chosen):
    return replace(record, levels=record.levels[chosen(record.levels.index)])


def without_months(record, months):
    return only(record, lambda times: ~times.month.isin(months))


def without_storms(record, peaks, before=15 * DAY):
    for peak in peaks:
        record = only(record, lambda t, peak=peak: (t < peak - before) | (t > peak + 15 * DAY))
    return record


def named(record, name):
    return replace(record, station=Station(None, name, record.station.latitude))


def century(estimate):
    return estimate.return_levels[100]


def messages(analysis, found):
    return {
        message.code: message for message in about_the_neighbours(replace(analysis, nearby=found))
    }


@pytest.fixture(scope="module")
def neighbour():
    return synthetic_neighbour(years=12, seed=3, scatter=0.1)


@pytest.fixture(scope="module")
def whole(twelve_years):
    return analyse(twelve_years)


@pytest.fixture(scope="module")
def largest(whole):
    return whole.years.nlargest(3, "maximum").set_index("time")["maximum"]


@pytest.fixture(scope="module")
def stormless(twelve_years, largest):
    return analyse(without_storms(twelve_years, largest.index))


@pytest.fixture(scope="module")
def restored(stormless, neighbour):
    return fill_from_neighbours(stormless, [neighbour])


@pytest.mark.parametrize("seed", range(3))
def test_the_link_finds_a_known_ratio_and_scatter_in_either_direction(seed):
    rng = np.random.default_rng(seed)
    storms, (a, b) = rng.exponential(size=8000), np.exp(rng.normal(0, 0.1, (2, 8000)))
    here, there = np.repeat(1.5 * storms * a, 120), np.repeat(storms * b, 120)
    here[rng.random(len(here)) < 0.2] = np.nan
    link, back = Link.between(here, there), Link.between(there, here)
    assert link.ratio == pytest.approx(1.5, rel=0.02)
    assert link.scatter == pytest.approx(0.1 * np.sqrt(2), rel=0.12)
    assert link.ratio * back.ratio == pytest.approx(1)
    seen = pd.DataFrame({"here": storms * a, "there": storms * b}).rank(ascending=False) <= 400
    assert link.agreement == back.agreement == seen.all(axis=1).sum() / 400


def test_a_few_faults_do_not_bend_the_link():
    there = np.repeat(np.random.default_rng(0).exponential(0.1, 1000), 120)
    here = 1.5 * there
    here[::25_000] = 5
    link = Link.between(here, there)
    assert (link.ratio, link.scatter) == pytest.approx((1.5, 0))


def test_a_neighbour_with_no_storms_has_no_agreement():
    assert Link.between(np.ones(48_000), np.zeros(48_000)).agreement == 0


def test_with_nothing_missing_nothing_moves(whole, neighbour):
    found = fill_from_neighbours(whole, [neighbour])
    (met,) = found.neighbours
    assert (met.used, met.missed_storms, met.name) == (True, (), neighbour.label)
    assert met.link.ratio == pytest.approx(1 / NEIGHBOUR_SIZE, rel=0.06)
    assert met.distance_km == pytest.approx(70, abs=1)
    assert found.with_neighbours.return_levels == whole.headline.return_levels
    assert [m.severity for m in messages(whole, found).values()] == ["note"]


def test_missed_storms_are_named_and_the_level_restored(whole, largest, stormless, restored):
    storms = restored.neighbours[0].missed_storms
    for time, height in largest.items():
        (storm,) = (s for s in storms if abs(s.time - time) < DAY)
        assert storm.expected == pytest.approx(height, rel=0.2)
        # The two gauges' storms differ by 10%, and two deviations either way make about 1.5.
        assert storm.upper / storm.lower == pytest.approx(np.exp(2 * 1.96 * 0.1), rel=0.1)
    truth, alone = century(whole.headline).level, century(stormless.headline).level
    assert abs(century(restored.with_neighbours).level - truth) < 0.3 * (truth - alone)
    message = messages(stormless, restored)["missed-storms"]
    assert message.severity == "caution"
    first = storms[0]
    assert f"{first.time.day} {first.time:%B %Y}, while this gauge was out" in message.text
    assert f"{first.expected:.2f} m here ({first.lower:.2f} to {first.upper:.2f})" in message.text


def test_the_interval_carries_the_link(restored):
    estimate = restored.with_neighbours
    curve, entry = estimate.curve, century(estimate)
    margin = np.interp(np.log(100), np.log(PERIODS), curve.margins)
    assert 0.02 < margin / entry.level < 0.15
    (lower,), (upper,) = curve.filled.interval(100)
    assert (entry.upper - entry.level) ** 2 == pytest.approx((upper - entry.level) ** 2 + margin**2)
    assert (entry.level - entry.lower) ** 2 == pytest.approx((entry.level - lower) ** 2 + margin**2)
    assert np.ravel(curve.interval(100)) == pytest.approx([entry.lower, entry.upper])
    assert curve.yearly_chance(entry.level) == pytest.approx(0.01)


def test_plausible_fits_scatter_by_the_links_margin():
    certain = GevPosterior(Gev(*np.tile([[1], [0.1], [0.0]], 600)))
    curve = LinkedCurve(certain, np.full(len(PERIODS), 0.196))
    heights = np.linspace(0.5, 2, 1501)
    levels = heights[(curve.plausible_rates(heights) > 1).sum(axis=1)]
    assert (levels.mean(), levels.std()) == pytest.approx((1, 0.1), abs=0.002)


@pytest.mark.parametrize("variable", ["residual", "skew", "level"])
def test_a_season_is_restored_for_each_variable(twelve_years, neighbour, variable):
    settings = {"variable": variable, "estimator": "storms", "periods": [5, 100]}
    cut = analyse(without_months(twelve_years, [10, *WINTER]), **settings)
    found = fill_from_neighbours(cut, [neighbour])
    truth, alone, filled = (
        estimate.return_levels[5].level
        for estimate in (
            analyse(twelve_years, **settings).headline,
            cut.headline,
            found.with_neighbours,
        )
    )
    assert abs(filled - truth) < 0.4 * (truth - alone)
    assert f"is {century(found.with_neighbours).level:.2f} m" in season_sentence(
        replace(cut, nearby=found)
    )
    assert messages(cut, found)["missed-storms"].severity == "note"


def test_a_summer_gauge_borrows_the_winters_higher_sea(twelve_years, neighbour):
    def seasonal(record):
        winter = np.cos(2 * np.pi * record.levels.index.day_of_year.to_numpy() / 365)
        return replace(record, levels=record.levels + 0.2 * winter)

    record = seasonal(twelve_years)
    cut = analyse(without_months(record, [10, *WINTER, 3, 4]), variable="level")
    assert "SA" not in cut.tide.constituents.index
    storms = fill_from_neighbours(cut, [seasonal(neighbour)]).neighbours[0].missed_storms
    truth = analyse(record, variable="level", estimator="storms").surge
    errors = [s.expected - truth[s.time] for s in storms if s.time.month in WINTER]
    assert abs(np.mean(errors)) < 0.05


def test_a_season_that_the_neighbour_half_saw_is_not_vouched_for(twelve_years, neighbour):
    cut = analyse(without_months(twelve_years, WINTER))
    found = fill_from_neighbours(cut, [without_months(neighbour, [1, 2])])
    assert (found.neighbours[0].used, found.unobserved_months) == (True, (1, 2))
    assert season_sentence(replace(cut, nearby=found)) == ""


def test_outages_are_told_apart(twelve_years, whole, neighbour, largest):
    monthly = whole.surge.resample("MS").max()
    calm, unseen = monthly.nsmallest(2).index

    months = [time.tz_localize(None).to_period("M") for time in (calm, unseen)]
    record = only(twelve_years, lambda t: ~t.tz_localize(None).to_period("M").isin(months))
    cut = analyse(without_storms(record, largest.index[:1]))
    unseen += 10 * DAY
    found = fill_from_neighbours(
        cut, [only(neighbour, lambda t: (t < unseen) | (t >= unseen + DAY))]
    )
    assert len(cut.outages) == 3
    assert [span.start for span in found.calm] == [calm]
    assert found.unseen == ((unseen, unseen + 23 * HOUR),)
    said = messages(cut, found)
    assert said["calm-outages"].values["years"] == [calm.year]
    assert said["unseen-outages"].values["years"] == [unseen.year]


def test_several_neighbours_share_the_gaps_and_count_no_storm_twice(
    stormless, neighbour, largest, restored
):
    better = named(without_storms(neighbour, largest.index[:1]), "Better")
    worse = named(synthetic_neighbour(years=12, seed=3, scatter=0.25), "Worse")
    blind = named(without_storms(neighbour, largest.index), "Blind")
    found = fill_from_neighbours(stormless, [worse, blind, better])
    assert [n.used for n in found.neighbours] == [True, False, True]
    seen_by = [
        [n.name for n in found.neighbours for s in n.missed_storms if abs(s.time - time) < 3 * DAY]
        for time in largest.index
    ]
    assert seen_by == [["Worse"], ["Better"], ["Better"]]
    assert messages(stormless, found)["neighbour-unused"].severity == "note"
    twice = fill_from_neighbours(stormless, [neighbour, neighbour])
    assert century(twice.with_neighbours).level == century(restored.with_neighbours).level


def another_providers_copy(record):
    """On another datum, with a step in it, half an hour late, and with noise of its own."""
    levels = record.levels.rolling(2).mean().dropna().shift(-30, "min")
    noise = np.random.default_rng(0).normal(0, 0.01, len(levels))
    return named(replace(record, levels=1.03 * (levels - levels.mean()) + noise + 7), "Copy")


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda own, other: own, "this gauge itself"),
        (lambda own, other: another_providers_copy(own), "this gauge itself"),
        (lambda own, other: without_months(own, WINTER), "this gauge itself"),
        (lambda own, other: other.between(2023), "It shares 2 years"),
        (lambda own, other: replace(other, levels=other.levels.shift(9000, "D")), "shares 0 years"),
        (lambda own, other: synthetic_neighbour(years=12, seed=4), "agree badly"),
    ],
)
def test_a_neighbour_that_cannot_help_says_why(twelve_years, neighbour, stormless, make, reason):
    found = fill_from_neighbours(stormless, [make(twelve_years, neighbour)])
    assert (found.neighbours[0].used, found.with_neighbours) == (False, None)
    (message,) = about_the_neighbours(replace(stormless, nearby=found))
    assert (message.code, message.severity) == ("neighbour-unused", "caution")
    assert reason in message.text


def test_a_neighbour_with_the_same_gaps_is_not_used(stormless, neighbour, largest):
    found = fill_from_neighbours(stormless, [without_storms(neighbour, largest.index)])
    assert "the same gaps" in found.neighbours[0].reason


def test_a_neighbour_may_cover_part_of_the_span_and_state_no_position(
    stormless, neighbour, largest
):
    year = largest.index.max().year
    part = replace(neighbour.between(year - 4, year), station=Station())
    found = fill_from_neighbours(stormless, [part])
    (met,) = found.neighbours
    inside = [time for time in largest.index if time.year >= year - 4]
    assert (met.used, met.distance_km) == (True, None)
    assert all(any(abs(s.time - time) < DAY for s in met.missed_storms) for time in inside)
    assert len(found.unseen) == len(largest) - len(inside) > 0


def test_a_neighbour_is_screened_but_not_by_the_gauges_own_rulings(
    twelve_years, neighbour, largest
):
    peak, levels = largest.index[0], neighbour.levels.copy()
    spike = peak + 9 * DAY
    levels[spike] += 3
    cut = analyse(
        twelve_years,
        screen=True,
        exclude=[(peak - 15 * DAY, peak + 15 * DAY)],
        keep=[(spike, spike)],
        datum_steps={"2019-01-01": 0.001},
    )
    assert (~gauge_of(cut).screening.used).sum() == cut.excluded_hours >= 721
    (met,) = fill_from_neighbours(cut, [replace(neighbour, levels=levels)]).neighbours
    assert spike not in met.surge.index
    assert abs(met.missed_storms[0].time - peak) < DAY


def test_a_quiet_neighbour_never_makes_a_cut_off_peak_whole(twelve_years, neighbour):
    levels, stop = twelve_years.levels.copy(), pd.Timestamp("2020-08-10", tz="UTC")
    levels[stop - 5 * HOUR : stop] += np.linspace(0.3, 1.8, 6)
    cut = analyse(without_storms(replace(twelve_years, levels=levels), [stop + HOUR], 0 * DAY))
    peaks = fill_from_neighbours(cut, [neighbour]).with_neighbours.peaks
    assert peaks["peak"].idxmax() == stop
    assert peaks.loc[stop, "censored"]


def test_a_record_too_short_for_levels_still_learns_of_its_storms(twelve_years, neighbour, largest):
    year = min(largest.index[0].year, 2021)
    cut = analyse(without_storms(twelve_years.between(year, year + 3), largest.index))
    found = fill_from_neighbours(cut, [neighbour])
    assert found.with_neighbours is None
    assert "had a storm" in messages(cut, found)["missed-storms"].text


def test_a_table_is_refused_and_a_neighbour_that_cannot_be_analysed_says_why(whole, neighbour):
    with pytest.raises(surge.SurgeError, match="not a table"):
        fill_from_neighbours(surge.fit(whole.years["maximum"]), [neighbour])
    nowhere = replace(neighbour, station=Station(None, "Nowhere", 123))
    assert "latitude" in fill_from_neighbours(whole, [nowhere]).neighbours[0].reason


def test_a_long_record_keeps_its_headlines_estimator():
    record = synthetic_record(years=32, seed=1)
    analysis = analyse(record, estimator="mle-cond", bootstrap=50)
    estimate = fill_from_neighbours(
        analysis, [synthetic_neighbour(years=32, seed=1)]
    ).with_neighbours
    entry = century(estimate)
    assert estimate.name == "mle-cond"
    assert entry.percentile_lower < entry.level < entry.percentile_upper
    assert estimate.year_weights[:-1].min() > 0.9 > analysis.headline.year_weights[:-1].min()


def test_neah_bay_shows_what_tofino_missed_in_1934(shared):
    tofino, neah_bay = (
        surge.read(shared / f"gauges/h{number}.nc").between(1918, 1950) for number in (542, 558)
    )
    (met,) = fill_from_neighbours(surge.analyse(tofino, bootstrap=0), [neah_bay]).neighbours
    december = [s for s in met.missed_storms if (s.time.year, s.time.month) == (1934, 12)]
    assert [s.expected for s in december[:2]] == pytest.approx([1, 1], abs=0.2)


def test_the_gap_study_shows_what_a_neighbour_gains(whole, neighbour, twelve_years, monkeypatch):
    kinds = ("before-peaks", "most-storm-seasons", "scattered")
    monkeypatch.setattr(gaps, "GAP_KINDS", {kind: gaps.GAP_KINDS[kind] for kind in kinds})
    results = gaps.gaps_study(gaps.Years.of(whole, neighbour), length=9, replicates=12)
    errors = results.query("period == 20").pivot(index="gaps", columns="estimator", values="error")
    gain = errors[gaps.WITH_NEIGHBOUR] / errors["storms"]
    assert gain["most-storm-seasons"] < 0.6
    assert gain["before-peaks"] < 1
    assert gain["scattered"] == pytest.approx(1, abs=0.05)
    with pytest.raises(surge.SurgeError, match="this gauge itself"):
        gaps.Years.of(whole, twelve_years)


def test_a_neighbour_is_screened_even_where_the_gauge_is_not(
    stormless, neighbour, largest, restored
):
    levels = neighbour.levels.copy()
    levels[largest.index[0] + 8 * DAY] += 3
    spiked = fill_from_neighbours(stormless, [replace(neighbour, levels=levels)]).with_neighbours
    assert not stormless.settings.screen
    assert century(spiked).level == pytest.approx(century(restored.with_neighbours).level, abs=0.01)


def test_a_dead_neighbour_is_passed_over(stormless, neighbour, restored):
    dead = named(replace(neighbour, levels=0 * neighbour.levels + 1), "Dead")
    found = fill_from_neighbours(stormless, [dead, neighbour])
    assert century(found.with_neighbours).level == century(restored.with_neighbours).level
    text = messages(stormless, found)["neighbour-unused"].text
    assert "stays at 1.00 m" in text
    assert "--no-screen" not in text


@pytest.mark.parametrize("step", [3, 5])
def test_a_neighbour_that_reads_less_often_still_serves(stormless, neighbour, restored, step):
    found = fill_from_neighbours(
        stormless, [replace(neighbour, levels=neighbour.levels.iloc[::step])]
    )
    assert found.neighbours[0].agreement == pytest.approx(restored.neighbours[0].agreement, abs=0.2)
    assert century(found.with_neighbours).level > century(stormless.headline).level + 0.1
