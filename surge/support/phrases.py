"""Small pieces of English shared by messages and pages."""

import datetime
from collections.abc import Iterable

# Not the calendar module's, which follow the machine's language.
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def ordinal(number: int) -> str:
    """`1st`, `12th`, `23rd`."""
    is_teen = number % 100 in (11, 12, 13)
    return f"{number}{'th' if is_teen else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


def listed(items: Iterable[object], most: int = 6) -> str:
    """`a, b and c`, or `a, b and 4 more` past `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def year_ranges(years: Iterable[int]) -> str:
    """`1948-1955 and 1977`."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and runs[-1][1] == year - 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return listed((first if first == last else f"{first}-{last}" for first, last in runs), most=12)


def day_text(day: datetime.date) -> str:
    """`31 August 1954`."""
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def duration(hours: float) -> str:
    return counted(round(hours), "hour") if hours < 72 else counted(round(hours / 24), "day")


def period_text(period: float) -> str:
    return str(int(period)) if period == int(period) else repr(float(period))


def month_names(months: Iterable[int]) -> str:
    """`December, January and February`: a season that runs over New Year stays in order."""
    months = set(months)
    first = min((month for month in months if (month - 2) % 12 + 1 not in months), default=1)
    return listed((MONTHS[m - 1] for m in sorted(months, key=lambda m: (m - first) % 12)), most=12)


def percent_text(chance: float) -> str:
    """A chance that the user chose, with all of its digits."""
    return f"{100 * chance:g}%"
