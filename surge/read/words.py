"""Comparing names whatever their case, accents and punctuation, and what they mean."""

import re
import unicodedata

# Each pattern is searched for in a squashed name, and covers the languages of western Europe.
TIME_NAME = re.compile(r"date|time|temps|heure|zeit|year|annee|^(tijd|fecha)|^(yr|yyyy|t|dt|tid)$")
LEVEL = re.compile(
    r"level|niveau|nivel|livello|height|hauteur|altura|elevation|water|gauge|pegel"
    r"|(wasser|vann|vand|vatten)stand|^(wl|ssh|stage|value|valeur)"
)
OBSERVED = re.compile(
    r"obs|osserv|verifi|measured|mesur|misura|medid[ao]|gemeten|gemessen|messwert|messung|uppmatt"
    r"|slev|^(wlo|meting|malt)"
)
# "Astronomical" marks a prediction, except in the name of a datum: lowest astronomical tide.
PREDICTION = re.compile(
    r"predi|previs|prevu|fore?cast(?!ing)|fcst|prognos|pronost|verwacht|voorspel|berekend|vorhers|voraus"
    r"|forudsig|varsel|h?armoni[cs]|^(pred|expected|astro|wl[pf]|tidetable)"
    r"|(?<!lowest)(?<!highest)(?<!laagste)(?<!mer)(?<!mers)astronom"
)
MODELLED = re.compile(r"model|simul|hindcast|reanaly|reconstruct|theoreti")
OTHER_MEASUREMENT = r"temp|press|atms|sal|wind|wave|speed|swell|^h(s|m0)|batter|volt"
# What is measured from the level or about it, and is no level itself.
OTHER_QUANTITY = re.compile(
    r"resid|minus|moins|surge|surcote|opzet|anomal|nontidal|detided|ecart|diff|sigma"
    r"|flag|qual|^qc|latitude|longitude|^station|forverified"
    r"|count|^n(um)?obs|^(site|(site|gauge|obs|observation)?(no|id|code|number)|index|row|l[ao][tn])$"
    rf"|{OTHER_MEASUREMENT}"
)
# The heading of a column that says to which series each row belongs.
SERIES = re.compile(
    r"(sens(ore?)?|capteur|geber|instrument|device|logger|probe|channel|canal|kanaa?l"
    r"|^(data|value|time|gauge|obs)?(series?|source|type?|tipo|kind|product|parameter|variable))"
    r"(id|no|nr|num|number|code|name|type)?$"
)


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words(text: str) -> list[str]:
    """`SLEV(mètres)` and `slevMetres` both give `slev` and `metres`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(text))
    return re.findall(r"[a-z]+|\d+", spaced.lower())


def squashed(text: str) -> str:
    """Lower-case letters and digits only: `Water level (m)` gives `waterlevelm`."""
    return "".join(words(text))


def file_name(text: str) -> str:
    """Letters and digits only, so that no station's name can be a path."""
    return "-".join(re.findall(r"[^\W_]+", unaccented(text).lower()))[:60] or "station"


def says_predicted(description: str) -> bool:
    """Whether a title or the like speaks of predictions, and of no observations beside them."""
    text = squashed(description)
    return bool(PREDICTION.search(text)) and not OBSERVED.search(text)
