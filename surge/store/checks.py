"""Asking each service one small question, to see whether it works as surge expects."""

import time
from dataclasses import dataclass, replace

import pandas as pd

from surge.core.intervals import HOUR
from surge.core.record import at_minute
from surge.fetch.provider import Provider, Role
from surge.fetch.replies import FetchError
from surge.store.services import Services
from surge.support.phrases import counted

# Every question is about at least a day of a Canadian tide, in metres above its low water.
_FEWEST_HOURS, _LOWEST_METRES, _HIGHEST_METRES = 12, -1, 10
# The user is waiting to hear whether the service works, not for it to recover.
_ATTEMPTS = 2


@dataclass(frozen=True)
class Check:
    """What one service was asked, and what came. `needed` is false for a fallback."""

    source: str
    needed: bool
    asked: str
    expected: str
    received: str
    ok: bool
    seconds: float


def check(services: Services, provider: Provider) -> Check:
    client, began = services.client(provider), time.monotonic()
    client.policy = replace(client.policy, attempts=_ATTEMPTS)
    try:
        ok, received = _described(provider.probe.ask(client))
    except FetchError as error:
        ok, received = False, services.explain(provider, "check", error)
    return Check(
        provider.name,
        provider.role is not Role.FALLBACK,
        provider.probe.question,
        f"readings in at least {_FEWEST_HOURS} hours, from {_LOWEST_METRES} to {_HIGHEST_METRES} m",
        received,
        ok,
        round(time.monotonic() - began, 1),
    )


def _described(readings: pd.DataFrame) -> tuple[bool, str]:
    readings = readings.dropna(subset="level_m")
    if readings.empty:
        return False, "an answer in the expected form, with no readings"
    hours = (readings["minute"] // HOUR).nunique()
    low, high = readings["level_m"].min(), readings["level_m"].max()
    return (
        bool(hours >= _FEWEST_HOURS and _LOWEST_METRES <= low < high <= _HIGHEST_METRES),
        f"readings in {counted(hours, 'hour')}, from {low:.2f} to {high:.2f} m, "
        f"starting {at_minute(readings['minute'].min()):%Y-%m-%d %H:%M} UTC",
    )
