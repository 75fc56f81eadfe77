"""The real records that tests and benchmarks read in place, and what their files leave unsaid."""

import functools

import surge

REAL = {
    "providence": ("providence.csv.gz", {"lat": 41.807}),
    "grand-isle": ("grand-isle", {"lat": 29.263, "tz": "UTC", "units": "m"}),
    "vlissingen": ("vlissingen.csv.gz", {"lat": 51.5}),
    "point-atkinson": ("7795-01-JAN-2000_slev.csv", {}),
    "halifax": ("490-01-JAN-2003_slev.csv", {}),
    "lauzon": ("3250-01-JAN-2000_slev.csv", {}),
    "patricia-bay": ("patricia-bay", {}),
    "broome": ("broome.csv", {"lat": -18.0}),
    "annapolis": ("annapolis.csv.gz", {"lat": 38.98}),
    "san-francisco": ("san-francisco.csv.gz", {"lat": 37.81}),
    "fernandina": ("fernandina.csv.gz", {"lat": 30.67}),
    "whitby": ("whitby.csv.gz", {"lat": 54.49}),
    "esperance": ("esperance.csv", {"lat": -33.87}),
}


@functools.cache
def real_record(shared, name):
    path, options = REAL[name]
    return surge.read(shared / "records" / path, **options)


def unflagged_whitby(shared):
    """Whitby with the values that the British Oceanographic Data Centre flags left in."""
    return surge.read(shared / "faults/whitby-unflagged.csv.gz", **REAL["whitby"][1])
