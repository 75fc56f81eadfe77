"""Draw the figures of the README and the tutorial again, into docs/figures."""

import functools
from pathlib import Path

import surge
from benchmarks import SHARED
from surge import plots
from surge.plots.style import svg_of
from tests.records import real_record

FOLDER = Path(__file__).parents[1] / "docs/figures"


def main():
    level = surge.analyse(real_record(SHARED, "point-atkinson"), variable="level")
    design = surge.design(
        level,
        datum="MSL",
        datum_offset=-3.1,
        life=(2030, 2100),
        exceed=[2.9],
        rise=SHARED / "projections/noaa2022_scenarios_excerpt.csv",
        site="Atkinson",
        scenario="1.0",
    )
    for name, plot, result in (
        ("halifax", plots.plot_return_levels, surge.analyse(surge.read(SHARED / "gauges/h275.nc"))),
        ("tutorial-levels", plots.plot_return_levels, level),
        ("tutorial-event", plots.plot_event, level),
        ("tutorial-design", plots.plot_design_levels, design),
    ):
        (FOLDER / f"{name}.svg").write_bytes(svg_of(functools.partial(plot, result), (7.6, 3.4)))


if __name__ == "__main__":
    main()
