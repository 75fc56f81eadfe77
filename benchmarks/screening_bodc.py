"""How far screening agrees with the British Oceanographic Data Centre's own flags at Whitby."""

import argparse
from pathlib import Path

import pandas as pd

from benchmarks import SHARED
from surge.blocks import annual_blocks
from surge.screen import screen
from surge.tide import fit_tide
from tests.records import real_record, unflagged_whitby


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED)
    shared = parser.parse_args().shared
    accepted, everything = real_record(shared, "whitby"), unflagged_whitby(shared)
    screening = screen(everything)
    flagged = ~everything.levels.index.isin(accepted.levels.index)
    size = screening.tide.residual.abs().to_numpy()
    groups = {"BODC accepts": ~flagged, "BODC flags": flagged}
    groups |= {f"  with a surge beyond {m} m": flagged & (size > m) for m in (0.5, 1, 1.5)}
    for title, group in groups.items():
        excluded = ~screening.used[group]
        count = f"{excluded.sum():,} ({excluded.mean():.2%})"
        print(f"{title:30}{group.sum():8,} hours; we exclude {count}")

    blocks = {
        "BODC's flags": annual_blocks(fit_tide(accepted).residual),
        "screening": annual_blocks(screening.surge),
        "neither": annual_blocks(fit_tide(everything).residual),
    }
    maxima = pd.DataFrame({name: found.table["maximum"] for name, found in blocks.items()})
    print(f"\nYearly maxima of the surge, m\n{maxima.round(2).to_string()}")


if __name__ == "__main__":
    main()
