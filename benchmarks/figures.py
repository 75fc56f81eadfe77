"""Draw the figures of the README and the guides again, into docs/figures. It needs Chromium."""

import functools
import subprocess
import tempfile
from pathlib import Path

import surge
from benchmarks import SHARED
from surge import plots
from surge.plots.style import svg_of
from tests.records import real_record

FOLDER = Path(__file__).parents[1] / "docs/figures"
# The window ends just under the return-level curve.
BROWSER = (
    "chromium", "--headless", "--no-sandbox", "--disable-gpu", "--hide-scrollbars",
    "--window-size=900,1180",
)  # fmt: skip


def photograph_report():
    with tempfile.TemporaryDirectory() as out:
        page = surge.write_report(surge.analyse(surge.read(SHARED / "gauges/h275.nc")), out)
        command = [*BROWSER, f"--screenshot={FOLDER / 'report.png'}", page.as_uri()]
        subprocess.run(command, check=True, capture_output=True)


def main():
    level = surge.analyse(real_record(SHARED, "point-atkinson"), variable="level")
    design = functools.partial(
        surge.design,
        level,
        datum="MSL",
        datum_offset=-3.1,
        life=(2030, 2100),
        rise=SHARED / "projections/noaa2022_scenarios_excerpt.csv",
        site="Atkinson",
        scenario="1.0",
    )
    for name, plot, result, height in (
        ("station-levels", plots.plot_return_levels, level, 3.4),
        ("station-event", plots.plot_event, level, 3.4),
        ("design-levels", plots.plot_design_levels, design(exceed=[2.9]), 3.4),
        ("design-heights", plots.plot_heights, design(chances=[0.1], freeboard=0.6), 4.0),
    ):
        (FOLDER / f"{name}.svg").write_bytes(svg_of(functools.partial(plot, result), (7.6, height)))
    photograph_report()


if __name__ == "__main__":
    main()
