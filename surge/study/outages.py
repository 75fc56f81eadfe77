"""The patterns of gaps that the studies cut into years. Each gives a mask of years by hours."""

import numpy as np

# The hours of a simulated year, which has no leap day.
HOURS = 8760


def outages(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """One outage in each year. It wraps round, so that every hour is equally exposed."""
    lost = np.zeros((len(starts), HOURS), dtype=bool)
    for year, start, length in zip(lost, starts % HOURS, lengths, strict=True):
        year[start : start + length] = year[: max(start + length - HOURS, 0)] = True
    return lost


def long_at_random(years: int, rng: np.random.Generator) -> np.ndarray:
    return outages(rng.integers(HOURS, size=years), _long_lengths(years, rng))


# The middle of a long outage falls at random within this time of the middle of its season.
_MAX_SEASON_OFFSET_HOURS = 30 * 24


def long_around(hour: int, years: int, rng: np.random.Generator) -> np.ndarray:
    lengths = _long_lengths(years, rng)
    middles = hour + rng.integers(-_MAX_SEASON_OFFSET_HOURS, _MAX_SEASON_OFFSET_HOURS, years)
    return outages(middles - lengths // 2, lengths)


def like_the_papers_stations(years: int, rng: np.random.Generator) -> np.ndarray:
    """Three years in four have an outage, of 12% of the year on average."""
    shares = rng.beta(0.4, 2.9, years) * (rng.random(years) < 0.75)
    return outages(rng.integers(HOURS, size=years), (HOURS * shares).astype(int))


def a_quarter_every_year(hour: int, years: int) -> np.ndarray:
    """The same three months, centred on `hour`, as when a gauge is taken out for the ice."""
    return outages(np.full(years, hour - HOURS // 8), np.full(years, HOURS // 4))


def a_third_in_most_years(hour: int, years: int, rng: np.random.Generator) -> np.ndarray:
    """The same four months, centred on `hour`, in three years of every five."""
    affected = rng.permutation(years) < round(0.6 * years)
    return outages(np.full(years, hour - HOURS // 6), HOURS // 3 * affected)


def scattered(years: int, rng: np.random.Generator) -> np.ndarray:
    """A tenth of the hours, one by one."""
    return rng.integers(10, size=(years, HOURS), dtype=np.uint8) == 0


def _long_lengths(years: int, rng: np.random.Generator) -> np.ndarray:
    """Half the years lose up to 60% of their hours, which is 15% of all."""
    return rng.integers(int(0.6 * HOURS), size=years) * (rng.random(years) < 0.5)
