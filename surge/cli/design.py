"""`surge design`."""

from pathlib import Path
from typing import Any

import click

from surge.cli import options
from surge.cli.analyse import analysis_options

design_options = options.together(
    click.option(
        "--rise",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="Sea-level rise: IPCC AR6, NOAA 2022, ClimateData.ca, or a table of year and rise_m.",
    ),
    click.option("--site", help="The projection's site, by name or number."),
    click.option("--scenario", help="The projection's scenario, such as ssp245 or 1.0."),
    click.option("--life", metavar="FIRST/LAST", help="The structure's years, such as 2030/2100."),
    click.option(
        "--chance",
        "chances",
        multiple=True,
        metavar="PERCENT%",
        help="An accepted chance of a flood during the life [50%, 10% and 5%].",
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
    --lower-bound are on the record's. Waves, run-up and freeboard are not included.
    """
    from surge.analysis.config import DataFolder
    from surge.cli.summary import finish
    from surge.design.pipeline import design_job
    from surge.design.settings import configured_design

    folder, typed = DataFolder(data_dir), options.given(chosen)
    result = design_job(*configured_design(folder, folder.open(paths, typed), typed))
    command = ("design", *paths)
    finish(result, command, as_json=as_json, show_all=show_all, out=out, data_dir=data_dir)
