"""Comparing names whatever their case, accents and punctuation, and what they mean."""

import re
import unicodedata

TIME_NAME = re.compile(r"date|time|temps|heure|zeit|year|annee|^(yr|yyyy|t|dt)$")
PREDICTION = re.compile(r"predi|^pred|previs|prevu|forecast|astronom|harmonic|^wl[pf]")

OBSERVED = re.compile(r"obs|verifi|measured|mesur|slev|^wlo")
LEVEL = re.compile(
    r"level|niveau|height|hauteur|elevation|water|gauge|^(wl|ssh|stage|value|valeur)"
)
MODELLED = re.compile(r"model|simul|hindcast|reanaly")
OTHER_MEASUREMENT = r"temp|press|atms|sal|wind|wave|speed|swell|^h(s|m0)|batter|volt"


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
