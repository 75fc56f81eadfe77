"""`surge study`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from surge.cli import options

if TYPE_CHECKING:
    from surge.core.record import Record
    from surge.settings import Settings

_output = options.together(
    options.jobs,
    click.option("--out", type=options.FOLDER, help="Also write a CSV table and a plot here."),
    options.as_json,
)


def _shared(replicates: int) -> options.Decorator:
    return options.together(
        click.option(
            "--replicates",
            type=click.IntRange(1),
            default=replicates,
            help=f"Simulated records for each case [{replicates}].",
        ),
        click.option(
            "--seed", type=click.IntRange(0), default=0, help="Seed of the random numbers [0]."
        ),
        _output,
    )


def record_and_settings(
    paths: tuple[str, ...], data_dir: Path, chosen: dict[str, Any]
) -> tuple["Record", "Settings"]:
    from surge.jobs.data_folder import DataFolder, configured

    folder = DataFolder(data_dir)
    record = folder.open(paths, chosen)
    return configured(record, folder.entry(record.station.code), chosen)


@click.group()
def study() -> None:
    """Test the estimators and their intervals by simulation."""


@study.command()
@click.option(
    "--parent",
    type=click.Choice(["t", "exponential", "beta"]),
    default="t",
    help="Distribution of the values [t].",
)
@click.option("--all-estimators", is_flag=True, help="Add mle-adjusted and mom-cond-invariant.")
@_shared(1000)
def paper(
    all_estimators: bool, jobs: int | None, out: Path | None, as_json: bool, **chosen: Any
) -> None:
    """Repeat the 72 scenarios of McVittie and Murphy's study."""
    from surge.cli.study_output import deliver, running, show_paper
    from surge.study.paper import paper_study
    from surge.study.plots import plot_paper
    from surge.study.printed import PAPER_ESTIMATORS

    estimators = (
        *PAPER_ESTIMATORS,
        *(("mle-adjusted", "mom-cond-invariant") if all_estimators else ()),
    )
    with running(jobs) as how:
        results, failed = paper_study(estimators=estimators, **chosen, **how)
    if not as_json:
        show_paper(results, failed, chosen["parent"])
    plot = plot_paper if chosen["parent"] == "t" else None
    deliver(results, f"paper-{chosen['parent']}", plot, out, as_json)


@study.command()
@click.option(
    "--estimator",
    metavar="NAME",
    default="mle-cond",
    help="Whose intervals; `headline` for the default estimator's [mle-cond].",
)
@click.option(
    "--all-cells",
    is_flag=True,
    help="Give a likelihood or moment estimator the short and seasonal records too.",
)
@click.option("--bootstrap", type=int, metavar="N", default=200, help="Bootstrap samples [200].")
@_shared(1000)
def coverage(jobs: int | None, out: Path | None, as_json: bool, **chosen: Any) -> None:
    """Measure how often 95% intervals hold the true 100-year level."""
    from surge.cli.study_output import deliver, running, show_coverage
    from surge.study.coverage import coverage_study
    from surge.study.plots import plot_coverage

    with running(jobs) as how:
        results = coverage_study(**chosen, **how)
    if not as_json:
        show_coverage(results, chosen["estimator"])
    deliver(results, f"coverage-{chosen['estimator']}", plot_coverage, out, as_json)


@study.command()
@click.argument("paths", nargs=-1, required=True)
@options.reading
@options.blocking
@click.option("--neighbour", metavar="PATH_OR_CODE", help="Also fill the outages from this gauge.")
@options.data_dir
@click.option(
    "--years",
    "length",
    type=click.IntRange(5, 1000),
    default=60,
    help="Years in each resampled record [60].",
)
@_shared(500)
def gaps(
    paths: tuple[str, ...],
    data_dir: Path,
    neighbour: str | None,
    length: int,
    replicates: int,
    seed: int,
    jobs: int | None,
    out: Path | None,
    as_json: bool,
    **chosen: Any,
) -> None:
    """Cut outages into a record's own years, and see what each estimator makes of them.

    PATHS are files or a folder, or the code of a stored station.
    """
    from dataclasses import replace

    from surge.analysis.pipeline import analyse_record
    from surge.cli.study_output import deliver, running, show_gaps
    from surge.jobs.data_folder import DataFolder
    from surge.read.words import file_name
    from surge.study.gaps import Years, gaps_study
    from surge.study.plots import plot_gaps

    record, settings = record_and_settings(paths, data_dir, options.given(chosen))
    nearby = DataFolder(data_dir).neighbours(neighbour)
    years = Years.of(analyse_record(record, replace(settings, bootstrap=0)), *nearby)
    with running(jobs) as how:
        results = gaps_study(years, length=length, replicates=replicates, seed=seed, **how)
    if not as_json:
        show_gaps(results, f"{record.label}: {length} years drawn from {len(years.values)}")
    deliver(results, f"gaps-{file_name(record.label)}", plot_gaps, out, as_json)


@study.command()
@click.argument("paths", nargs=-1, required=True)
@click.option(
    "--table", is_flag=True, help="PATHS are tables of yearly maxima, of one gauge or many."
)
@options.reading
@options.blocking
@options.data_dir
@click.option(
    "--years", "length", type=click.IntRange(5), default=10, help="Years in each window [10]."
)
@click.option(
    "--least-years", type=int, default=0, help="Leave out gauges with fewer years than this."
)
@_output
def windows(
    paths: tuple[str, ...],
    table: bool,
    data_dir: Path,
    length: int,
    least_years: int,
    jobs: int | None,
    out: Path | None,
    as_json: bool,
    **chosen: Any,
) -> None:
    """Fit short windows of a long record, and score each on the record's other years.

    PATHS are one station's files, folder or stored code. With --table they are tables of maxima,
    in which a column `gauge` or `station` may tell several gauges apart.
    """
    from surge.cli.study_output import deliver, running, show_windows
    from surge.read.words import file_name
    from surge.settings import Settings
    from surge.study.plots import plot_windows
    from surge.study.windows import Data, read_gauges, windows_study

    if table:
        gauges: list[Data] = [g for path in paths for g in read_gauges(path, chosen["column"])]
        label, settings = Path(paths[0]).stem, Settings.of(screen=False)
    else:
        record, settings = record_and_settings(paths, data_dir, options.given(chosen))
        gauges, label = [record], record.label
    with running(jobs) as how:
        results = windows_study(gauges, settings, length=length, least_years=least_years, **how)
    if not as_json:
        show_windows(results, f"The 100-year level from windows of {length} years")
    deliver(results, f"windows-{file_name(label)}", plot_windows, out, as_json)


@study.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@options.jobs
@click.option("--out", type=options.FOLDER, help="Write the table here, as shapes.csv.")
@options.as_json
def priors(folder: Path, jobs: int | None, out: Path | None, as_json: bool) -> None:
    """Fit the tail's shape at many gauges, as a table for the local prior.

    Each file or folder in FOLDER is one gauge's record, and must state its position. To use the
    table in place of surge's own, give it to --shape-prior.
    """
    from surge.cli.study_output import deliver, running, show_shapes
    from surge.cli.terminal import warn
    from surge.study.priors import shape_table

    with running(jobs) as how:
        table, left_out = shape_table(folder, **how)
    warn(f"{name} is left out. {reason}" for name, reason in left_out.items())
    if not as_json:
        show_shapes(table)
    deliver(table, "shapes", None, out, as_json)


@study.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--events",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A CSV table of file, time and label (weather, fault or tsunami) to score against.",
)
@click.option(
    "--windows/--no-windows",
    default=True,
    help="Score the headline on windows of 10, 15, 30 and 55 years [on].",
)
@click.option(
    "--replay/--no-replay",
    default=None,
    help="Add one year at a time, which takes most of the time [as for --windows].",
)
@options.jobs
@options.out
@options.as_json
def gauges(
    folder: Path,
    events: Path | None,
    windows: bool,
    replay: bool | None,
    jobs: int | None,
    out: Path,
    as_json: bool,
) -> None:
    """Score screening and the headline on many real records, and plot their largest peaks.

    Each file or folder in FOLDER is one gauge's record, and must state its latitude.
    """
    from surge.cli.study_output import deliver_gauges, running
    from surge.study.gauges import gauges_study, read_events

    labelled, replay = read_events(events), windows if replay is None else replay
    with running(jobs) as how:
        found, failed = gauges_study(folder, labelled, windows=windows, replay=replay, **how)
    deliver_gauges(found, failed, out, as_json)
