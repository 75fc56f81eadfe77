"""Hurricanes at 14 real Atlantic gauges: which are warned of, how rightly, and at what cost."""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import surge
from benchmarks import SHARED
from surge.hurricanes.passages import STRONG_SCORE
from surge.hurricanes.reach import is_within_reach
from surge.hurricanes.tracks import parse_tracks
from tests.records import REAL

TRACKS = "hurricanes/hurdat2-1851-2024-040425.txt.gz"
# The halves alternate from south to north. Gauges that share their storms are in the same half.
# Thresholds are settled on the first alone.
HALVES = {
    "tuning": ("h245", "h767", "h775", "fernandina", "h253", "providence", "h273"),
    "held out": ("h235", "h755", "h257", "grand-isle", "annapolis", "h275", "h276"),
}
# The tracks need a longitude. The tests' records have none, and one would change their prior.
POSITIONS = {
    "providence": {"lat": 41.807, "lon": -71.401},
    "annapolis": {"lat": 38.983, "lon": -76.481},
    "fernandina": {"lat": 30.671, "lon": -81.466},
    "grand-isle": {"lat": 29.263, "lon": -89.957},
}
KNOWN_MISSES = {
    "h253": ("Hurricane, 1938", "Carol, 1954", "Edna, 1954"),
    "providence": ("Hurricane, 1938", "Carol, 1954", "Edna, 1954"),
    "h775": ("Hurricane, 1915", "Hurricane, 1943", "Ike, 2008"),
    "h257": ("Frances, 2004", "Jeanne, 2004", "Matthew, 2016"),
    "h275": ("Fiona, 2022",),
    "h273": ("Fiona, 2022",),
    "h276": ("Larry, 2021",),
}
# Brest and Newlyn are passed by the ends of some tracks. The others are on the Pacific.
OUTSIDE = ("h822", "h294", "h542", "h060")
THRESHOLDS = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
LEAST_SHARE_TOPPING, MOST_SECONDS = 0.5, 0.2


def read(shared, name):
    if name not in POSITIONS:
        return surge.read(shared / f"gauges/{name}.nc")
    path, options = REAL[name]
    return surge.read(shared / "records" / path, **options | POSITIONS[name])


def watched_storms(history):
    """A storm that leaves no reading is warned of by its score alone."""
    watched = [storm for storm in history.storms if storm.watched]
    fifth = min(sorted(storm.surge for storm in watched)[-5:], default=0)
    for storm in watched:
        like = history.range_like(storm) or (np.nan, np.nan)
        yield {
            "score": storm.score,
            "topped": storm.surge > history.usual_maximum,
            "of_five": storm.surge >= fifth,
            "has_range": np.isfinite(like[0]),
            "above": storm.surge > like[1],
            "below": storm.surge < like[0],
        }


def rates(storms, threshold=STRONG_SCORE):
    def share(part, whole):
        return f"{part}/{whole} = {part / whole:.0%}" if whole else "none"

    warned, large = storms[storms["score"] >= threshold], storms["of_five"] & storms["topped"]
    outside = warned["above"].sum() + warned["below"].sum()
    return {
        "topped the median": share(warned["topped"].sum(), len(warned)),
        "of the five largest": share(warned["of_five"].sum(), storms["of_five"].sum()),
        "of those that topped": share((warned["of_five"] & warned["topped"]).sum(), large.sum()),
        "in the range": share(warned["has_range"].sum() - outside, warned["has_range"].sum()),
        "above it": warned["above"].sum(),
    }


def study(shared):
    """Whether every known miss is warned of, and enough of the warnings would be right."""
    rows, unwarned = [], []
    for half, names in HALVES.items():
        for name in names:
            analysis = surge.analyse(read(shared, name), hurricanes=shared / TRACKS, bootstrap=0)
            said = [m for m in analysis.messages if "hurricane" in m.code and m.severity != "note"]
            missed = [m.values["label"] for m in said if m.code == "missed-hurricane"]
            rest = (m for m in said if m.code != "missed-hurricane")
            others = [f"{m.code} ({m.values['time'].year})" for m in rest]
            unwarned += [(name, s) for s in KNOWN_MISSES.get(name, ()) if s not in missed]
            gauge = {"half": half, "gauge": analysis.record.label}
            rows += [gauge | storm for storm in watched_storms(analysis.hurricane_history)]
            print(f"{gauge['gauge']}: {'; '.join(missed + others) or 'no warning'}", flush=True)
    storms = pd.DataFrame(rows)
    groups = dict(list(storms.groupby("half", sort=False))) | {"all": storms}
    for title, table in {
        "By gauge": {name: rates(own) for name, own in storms.groupby("gauge", sort=False)},
        "Tuning, by threshold": {t: rates(groups["tuning"], t) for t in THRESHOLDS},
        "By half": {name: rates(own) for name, own in groups.items()},
    }.items():
        print(f"\n{title}: the watched storms that would have been warned of")
        print(pd.DataFrame(table).T.to_string())
    print(f"\nKnown misses with no warning: {unwarned or 'none'}")
    shares = [own.loc[own["score"] >= STRONG_SCORE, "topped"].mean() for own in groups.values()]
    return not unwarned and min(shares) >= LEAST_SHARE_TOPPING


def is_unchanged_outside(shared):
    placed = {path.stem: surge.read(path).station for path in (shared / "gauges").glob("*.nc")}
    reached = {name for name, station in placed.items() if is_within_reach(station)}
    changed = []
    for name in OUTSIDE:
        record = read(shared, name)
        with_tracks = surge.analyse(record, hurricanes=shared / TRACKS, bootstrap=0)
        if with_tracks.to_json() != surge.analyse(record, bootstrap=0).to_json():
            changed.append(name)
    print(f"The tracks reach {len(reached)} of {len(placed)} gauges.")
    print(f"Results that changed, of {len(OUTSIDE)} outside their reach: {changed or 'none'}")
    return not changed


def is_quick(shared, repeats=15):
    """Halifax has the most storms. Each run reads, unpacks and parses the whole file anew.

    Processor time is counted, so that other work on the machine matters less.
    """
    record, seconds = read(shared, "h275"), {None: [], shared / TRACKS: []}
    for _ in range(repeats):
        for tracks, times in seconds.items():
            parse_tracks.cache_clear()
            began = time.process_time()
            surge.analyse(record, hurricanes=tracks).to_json()
            times.append(time.process_time() - began)
    without, with_tracks = map(np.array, seconds.values())
    added = np.median(with_tracks - without)
    print(f"Halifax takes {np.median(without):.2f} processor seconds; tracks add {added:.3f} s.")
    return added <= MOST_SECONDS


def main():
    parts = {"study": study, "outside": is_unchanged_outside, "time": is_quick}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--only", choices=parts)
    chosen = parser.parse_args()
    passed = [part(chosen.shared) for name, part in parts.items() if chosen.only in (None, name)]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
