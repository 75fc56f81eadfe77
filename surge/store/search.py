"""Searching every provider's list of stations."""

from dataclasses import asdict
from typing import Any

from surge.core.errors import SurgeError
from surge.core.record import at_minute
from surge.fetch.catalogue import search
from surge.fetch.provider import Role
from surge.fetch.providers import in_roles
from surge.fetch.replies import FetchError
from surge.store.services import Services


def find_stations(services: Services, text: str) -> tuple[list[dict[str, Any]], list[str]]:
    """A row for each match, the Canadian service's first; and warnings about the lists."""
    providers = [provider for provider in in_roles(*Role) if provider.catalogue]
    stored, rows, stale, missing = services.store.codes(), [], [], []
    for provider in providers:
        try:
            listings, saved, error = services.station_list(provider)
        except FetchError as failure:
            why = services.explain(provider, "list", failure)
            missing.append(f"{provider.label}'s list of stations could not be fetched: {why}.")
            continue
        if error:
            stale.append(
                f"{provider.label}'s list of stations is the one saved on "
                f"{at_minute(saved):%Y-%m-%d}: {services.explain(provider, 'list', error)}."
            )
        rows += [
            asdict(entry.station)
            | {
                "source": provider.name,
                "country": entry.country,
                "operating": entry.operating,
                "recent": provider.role is Role.RECENT and entry.observes,
                "stored": entry.station.code in stored,
            }
            for entry in search(listings, text)
        ]
    if not rows:
        no_match = f"No station matches {text!r}. Try a shorter part of its name."
        parts = [no_match] if len(missing) < len(providers) else []
        parts += [*missing, "Check the network, and try again."] if missing else []
        raise SurgeError(" ".join(parts))
    return rows, [*missing, *stale]
