"""Comparing names whatever their case, accents and punctuation."""

import re
import unicodedata


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words(text: str) -> list[str]:
    """`SLEV(mètres)` and `slevMetres` both give `slev` and `metres`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(text))
    return re.findall(r"[a-z]+|\d+", spaced.lower())


def squashed(text: str) -> str:
    return "".join(words(text))


def file_name(text: str) -> str:
    """Letters and digits only, so that no station's name can be a path."""
    return "-".join(re.findall(r"[^\W_]+", unaccented(text).lower()))[:60] or "station"
