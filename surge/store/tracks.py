"""The data folder's copy of the hurricane tracks, and whether their source works."""

import contextlib
import hashlib
import time

import pandas as pd

from surge.core.errors import SurgeError
from surge.fetch import hurdat
from surge.fetch.http import Client, FetchError, UnreachableError
from surge.hurricanes.tracks import STORED_FILE, Tracks, read_tracks
from surge.store.folder import Store
from surge.store.services import Check, Services
from surge.support.phrases import counted

# The name and digest of the copy, so that its 7 MB are downloaded once for each release.
_RECEIPT_FILE = ".lists/hurdat2.txt"


# A revision may trim the last storm's track. One that ends earlier by more has lost storms.
_MAX_TRIMMED_TIME = pd.Timedelta(days=7)


def update_tracks(store: Store) -> None:
    """Download the newest release, unless that is the copy already.

    On any failure the copy stays as it is, and the error says so.
    """
    client = hurdat.connect()
    try:
        name = _release_to_get(client, store)
        if _is_stored(store, name):
            return
        _, content, tracks = hurdat.download(client, name)
        if (held := _stored_tracks(store)) and tracks.end < held.end - _MAX_TRIMMED_TIME:
            raise FetchError(f"{name} ends on {tracks.end:%Y-%m-%d}, before the stored copy does")
        store.write(STORED_FILE, content)
        store.write(_RECEIPT_FILE, _receipt(name, content))
    except (SurgeError, OSError) as error:
        outcome = "Without them, the hurricanes that a gauge missed go unnamed. Run the command "
        outcome += "again later, or give a file with --hurricanes."
        if held := _stored_tracks(store):
            outcome = f"The stored copy is used, which stops with the season of {held.seasons[1]}."
        raise SurgeError(
            f"The hurricane tracks were not downloaded: {_explained(store, error)}. {outcome}"
        ) from error


def check_tracks(store: Store) -> Check:
    """Read the start of the newest release. No level depends on it, so it is not `needed`."""
    client, began = hurdat.connect(), time.monotonic()
    try:
        name = hurdat.newest_release(client)
        tracks = hurdat.probe(client, name)
        ok, received = True, f"{name}, starting with {counted(len(tracks.names), 'storm')}"
    except FetchError as error:
        ok, received = False, _explained(store, error)
    asked, expected = "the start of the newest Atlantic file", "storms in HURDAT2's layout"
    seconds = round(time.monotonic() - began, 1)
    return Check(hurdat.NAME, False, asked, expected, received, ok, seconds)


def _release_to_get(client: Client, store: Store) -> str:
    try:
        return hurdat.newest_release(client)
    except FetchError as error:
        if isinstance(error, UnreachableError) or _stored_tracks(store):
            raise
        return hurdat.KNOWN_RELEASE


def _stored_tracks(store: Store) -> Tracks | None:
    """None if they are absent or damaged."""
    with contextlib.suppress(SurgeError):
        return read_tracks(store.folder / STORED_FILE)
    return None


def _is_stored(store: Store, name: str) -> bool:
    with contextlib.suppress(OSError):
        content = (store.folder / STORED_FILE).read_bytes()
        return (store.folder / _RECEIPT_FILE).read_bytes() == _receipt(name, content)
    return False


def _receipt(name: str, content: bytes) -> bytes:
    return f"{name} {hashlib.sha256(content).hexdigest()}\n".encode()


def _explained(store: Store, error: Exception) -> str:
    if isinstance(error, FetchError):
        return Services(store).explain(hurdat.NAME, "tracks", error)
    return str(error).rstrip(".")
