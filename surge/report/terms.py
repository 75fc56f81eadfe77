"""What the data's providers require of a report: a licence notice, and citations."""

import os
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from surge.core.errors import SurgeError
from surge.core.names import legible
from surge.core.record import CANADIAN_CREDIT, GESLA_CREDIT
from surge.read.containers.files import decoded
from surge.support.strict_json import Result

USER_VARIABLE = "SURGE_USER"
LICENCE_URL = "https://www.tides.gc.ca/en/licence-agreement"
HOW_TO_SET_USER = (
    "The Canadian Hydrographic Service's notice needs your name or your organisation's. "
    'Make user = "Your name" the first line of stations.toml in your data folder, or set the '
    f"environment variable {USER_VARIABLE}. Then write the report again."
)

# Clause 10 of the licence sets these words. Do not edit them.
_NOTICE = (
    "This product is not to be used for navigation.",
    "This product was made by or for the User [{name}] and contains intellectual property (Data) "
    "of the Canadian Hydrographic Service of the Department of Fisheries and Oceans.",
    "The copyrights in the Data are and remain the property of His Majesty the King in Right of "
    "Canada and shall not be sold, licensed, leased, assigned or given to a third party.",
    "The incorporation of the Data in this product does not constitute an endorsement or an "
    "approval of this product by the Canadian Hydrographic Service, the Department of Fisheries "
    "and Oceans or His Majesty the King in Right of Canada",
)
_GESLA_CITATIONS = (
    "Haigh, I. D., et al. (2023). GESLA Version 3: A major update to the global higher-frequency "
    "sea-level dataset. Geoscience Data Journal, 10, 293–314. doi:10.1002/gdj3.174",
    "Woodworth, P. L., et al. (2017). Towards a global higher-frequency sea level dataset. "
    "Geoscience Data Journal, 3, 50–59. doi:10.1002/gdj3.42",
)


@dataclass(frozen=True)
class Terms:
    """The paragraphs of the Canadian notice, and GESLA's citations; empty where none is due."""

    notice: tuple[str, ...]
    citations: tuple[str, ...]
    lacks_user: bool

    @classmethod
    def of(cls, credits: Iterable[str], user: str | None) -> Self:
        credited = " ".join(credits)
        canadian = CANADIAN_CREDIT in credited
        return cls(
            tuple(text.format(name=user or "name") for text in _NOTICE) if canadian else (),
            _GESLA_CITATIONS if GESLA_CREDIT in credited else (),
            lacks_user=canadian and not user,
        )

    @property
    def paragraphs(self) -> list[str]:
        paragraphs = list(self.notice)
        if self.notice:
            paragraphs.append(f"The licence: {LICENCE_URL}")
        if self.lacks_user:
            paragraphs.append(HOW_TO_SET_USER)
        if self.citations:
            paragraphs += ["These results use data from GESLA. Cite:", *self.citations]
        return paragraphs

    def as_text(self) -> str:
        """For the files that cannot show the terms themselves: tables, JSON and figures."""
        if paragraphs := self.paragraphs:
            paragraphs.append("This applies to every file in this folder. Keep it with any copy.")
        return "\n".join(f"{paragraph}\n" for paragraph in paragraphs)


def credits_of(result: Result) -> frozenset[str]:
    """The gauge's, and its neighbours': the page shows their surge even where they are not used."""
    gauges = [
        result,
        *result.get("neighbours", ()),
        *result.get("design", {}).get("neighbours", ()),
    ]
    sources = (source for gauge in gauges for source in gauge["sources"])
    return frozenset(source["credit"] for source in sources if source["credit"])


def user_name(data_dir: Path) -> str | None:
    """The name for the notice: from the environment, or else from stations.toml."""
    if name := os.environ.get(USER_VARIABLE, "").strip():
        return legible(name)
    path = data_dir.expanduser() / "stations.toml"
    try:
        listed = tomllib.loads(decoded(path.read_bytes())).get("user", "")
    except (OSError, tomllib.TOMLDecodeError):
        return None  # A broken file is reported where the stations' settings are read from it.
    if not isinstance(listed, str):
        raise SurgeError(f'{path}: user must be a name in quotes, such as user = "Port Authority".')
    return listed.strip() or None
