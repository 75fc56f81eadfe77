"""The National Hurricane Center's Atlantic tracks: one file, renamed at each release."""

import re
from typing import NamedTuple

from surge.core.errors import SurgeError
from surge.fetch.http import BadReplyError, Client, FetchError, Policy, Reply, Request, service_url
from surge.hurricanes.tracks import FOLDER, ORIGIN, Tracks, first_storms, parse_tracks
from surge.read.containers.files import decoded

NAME = "hurdat"
TITLE = "Hurricane tracks"
# No level depends on the tracks, so a failure should not keep the user waiting.
POLICY = Policy(read_timeout=10, attempts=3, patience=10)
# What to ask for if the folder's index cannot be read.
KNOWN_RELEASE = "hurdat2-1851-2025-092326.txt"

# The last season, and the month, day and year of release. The Pacific's names do not match.
_RELEASE = re.compile(r"hurdat2-(?:atl-)?1851-(\d{4})-(\d\d)(\d\d)(?:20)?(\d\d)[a-z]?\.txt")


class Release(NamedTuple):
    name: str
    content: bytes
    tracks: Tracks


def connect() -> Client:
    return Client(POLICY)


def newest_release(client: Client) -> str:
    """The name of the newest file in the folder's index."""

    def parse(reply: Reply) -> str:
        if not (names := [match[0] for match in _RELEASE.finditer(decoded(reply.body))]):
            raise FetchError("the folder's index lists no file of Atlantic tracks")
        return max(names, key=_release_order)

    return client.fetch(Request(f"{_folder()}/"), parse)


def download(client: Client, name: str) -> Release:
    def parse(reply: Reply) -> Release:
        tracks = _tracks_in(decoded(reply.body), name)
        # A reply that stops between two storms reads as a sound file.
        if not reply.whole and tracks.seasons[1] < _release_order(name)[0]:
            raise BadReplyError(f"{name} was cut off in {tracks.seasons[1]}")
        return Release(name, reply.body, tracks)

    return client.fetch(Request(f"{_folder()}/{name}"), parse)


# A check of the service reads only this much of the file, which holds its first storms.
_PROBE_BYTES = 50_000


def probe(client: Client, name: str) -> Tracks:
    """The first storms of a release."""

    def parse(reply: Reply) -> Tracks:
        text = decoded(reply.body)
        return _tracks_in(text if reply.whole else first_storms(text), name)

    return client.fetch(Request(f"{_folder()}/{name}", first_bytes=_PROBE_BYTES), parse)


def _tracks_in(text: str, name: str) -> Tracks:
    try:
        return parse_tracks(text)
    except SurgeError as error:
        raise BadReplyError(f"{name} cannot be read: {error}") from error


def _folder() -> str:
    return service_url("SURGE_HURDAT_URL", ORIGIN, FOLDER)


def _release_order(name: str) -> tuple[int, int, int, int]:
    """The last season and the day of release, which sort from the oldest to the newest."""
    match = _RELEASE.fullmatch(name)
    assert match
    season, month, day, year = map(int, match.groups())
    return season, year, month, day
