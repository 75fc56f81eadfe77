"""`surge design`."""

from pathlib import Path
from typing import Any

import click

from surge.cli import options
from surge.cli.analyse import analysis_options

design_options = options.together(
    click.option(
        "--rise",
        metavar="METRES|FILE",
        help="Sea-level rise by the design year; or a projection: IPCC AR6, NOAA 2022, "
        "ClimateData.ca, or a table of year and rise_m.",
    ),
    click.option("--freeboard", metavar="METRES", help="A margin on top of the design height."),
    click.option("--site", help="The projection's site, by name or number."),
    click.option("--scenario", help="The projection's scenario, such as ssp245 or 1.0."),
    click.option("--life", metavar="FIRST/LAST", help="The structure's years, such as 2030/2100."),
    click.option(
        "--chance",
        "chances",
        multiple=True,
        metavar="PERCENT%",
        help="An accepted chance of a flood during the life [50%, 10% and 5%]. The first that you "
        "give sets the design height.",
    ),
    click.option("--datum", metavar="NAME", help="The datum to build to, such as CGVD2013."),
    click.option(
        "--datum-offset",
        type=float,
        metavar="METRES",
        help="What to add to the record's levels to have them on that datum [the stored offset].",
    ),
)


@click.command()
@click.argument("paths", nargs=-1, required=True)
@design_options
@analysis_options
def design(
    paths: tuple[str, ...],
    data_dir: Path,
    out: Path | None,
    as_json: bool,
    show_all: bool,
    **chosen: Any,
) -> None:
    """Get heights to build to: on a land datum, with sea-level rise, for a life.

    PATHS are files or a folder, or the code of a stored station. The variable is always the total
    water level. Heights given to --exceed are on the datum of the results; those given to
    --lower-bound are on the record's. Waves and run-up are not included.
    """
    from surge.cli.one_screen import finish
    from surge.cli.terminal import tell
    from surge.jobs.data_folder import DataFolder
    from surge.jobs.design_job import design_job

    folder, typed = DataFolder(data_dir), options.given(chosen)
    result = design_job(folder, folder.open(paths, typed), typed).design()
    tell(folder.unmatched_entries(paths))
    command = ("design", *paths)
    finish(result, command, as_json=as_json, show_all=show_all, out=out, data_dir=data_dir)
