"""The studies' results in the terminal and on disk."""

import contextlib
import functools
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from surge.cli.terminal import print_json, print_table, progress_bars, say, warn
from surge.curves.local import SHIPPED_TABLE
from surge.plots.style import svg_of
from surge.study.coverage import MIN_COVERAGE_SHARE
from surge.study.gaps import PERIODS
from surge.study.gauges import GAUGES_A_SHEET, Gauge, score, sheet
from surge.study.paper import PRINTED, TOLERANCE, Scenario, ratios_to_printed
from surge.study.printed import PAPER_ESTIMATORS
from surge.study.replay import FIRST_REPLAYED_YEARS, LARGE_FALL, summarise_replay
from surge.study.windows import MILD_LATITUDE, summarise_windows
from surge.support.atomic import replace_files
from surge.support.output import csv_bytes, save
from surge.support.parallel import workers
from surge.support.phrases import counted
from surge.support.precision import METRES
from surge.support.strict_json import plain

_WINDOW_FORMATS = {"no_fit": "{:.0%}", "loss": "{:.3f}", "exceeded": "{:.1%}", "holds": "{:.0%}"}
_WINDOW_FORMATS |= {"exceeded_500": "{:.1%}"}
_WINDOW_FORMATS |= dict.fromkeys(("width", "width_within", "width_beyond"), "{:.2f}")


@contextlib.contextmanager
def running(jobs: int | None) -> Iterator[dict[str, Any]]:
    with progress_bars() as progress, workers(jobs, sys.maxsize) as executor:
        yield {"executor": executor, "progress": progress}


def deliver(
    results: pd.DataFrame,
    name: str,
    plot: Callable[..., object] | None,
    out: Path | None,
    as_json: bool,
) -> None:
    if as_json:
        print_json(plain(results.to_dict("records")))
    if not out:
        return
    files, path = {".csv": _csv(results)}, out / f"{name}.csv"
    if plot:
        files[".svg"] = svg_of(functools.partial(plot, results), (8.2, 4.6))
    if path.resolve() == SHIPPED_TABLE.resolve():  # It is surge's own, though on no list.
        replace_files({path: files[".csv"]})
    else:
        path = save(out, name, files)
    say(f"Results: {path}", err=as_json)


def deliver_gauges(gauges: list[Gauge], failed: dict[str, str], out: Path, as_json: bool) -> None:
    warn(f"{name} failed. {reason}" for name, reason in failed.items())
    tables = {"gauges": pd.DataFrame(gauge.row for gauge in gauges)}
    if events := [gauge.events for gauge in gauges if len(gauge.events)]:
        tables |= {"events": pd.concat(events), "score": score(pd.concat(events))}
    details = {}
    if windows := [gauge.windows for gauge in gauges if len(gauge.windows)]:
        details["each-window"] = pd.concat(windows, ignore_index=True)
        tables["windows"] = summarise_windows(details["each-window"])
    if replays := [gauge.replay for gauge in gauges if len(gauge.replay)]:
        details["each-year"] = pd.concat(replays, ignore_index=True)
        tables["replay"] = summarise_replay(details["each-year"])
    files = {
        ".csv" if name == "gauges" else f"-{name}.csv": _csv(table)
        for name, table in (tables | details).items()
    }
    for number, first in enumerate(range(0, len(gauges), GAUGES_A_SHEET), 1):
        files[f"-sheet-{number:02}.png"] = sheet(gauges[first : first + GAUGES_A_SHEET])
    written = save(out, "gauges", files)
    if as_json:
        rows = {name: table.to_dict("records") for name, table in tables.items()}
        print_json(plain(rows | {"failed": failed}))
    else:
        _show_gauges(tables)
    say(f"Results: {written}, with sheets of plots beside it", err=as_json)


def _csv(table: pd.DataFrame) -> bytes:
    return csv_bytes(table, "%.6g")


def _show_gauges(tables: dict[str, pd.DataFrame]) -> None:
    rows = tables["gauges"]
    heights = rows[["level", "lower", "upper", "largest"]].map(METRES.plain)
    shown = rows[["file", "name", "years", "headline"]].fillna("").join(heights)
    shown["excluded"] = rows["excluded_share"].map("{:.1%}".format)
    say("The 100-year surge, in metres", style="bold")
    print_table(shown.join(rows[["tsunamis", "warnings"]]).rename(columns=str.capitalize))
    say()
    say(f"{(rows['warnings'] == '').sum()} of {counted(len(rows), 'gauge')} have no warning.")
    if "score" in tables:
        events = tables["events"]
        wrong = events[(events["label"] == "weather") == (events["fate"] == "excluded")]
        for title, table in (
            ("The labelled events", tables["score"]),
            ("Against the label", wrong),
        ):
            say()
            say(title, style="bold")
            print_table(table.astype(str).rename(columns=str.capitalize))
    if "windows" in tables:
        say()
        show_windows(tables["windows"], "The headline on windows of each record")
    if "replay" in tables:
        say()
        _show_replay(tables["replay"])


def _show_replay(counts: pd.DataFrame) -> None:
    say(f"Adding one year at a time, from {FIRST_REPLAYED_YEARS} years on", style="bold")
    print_table(counts.astype(str).rename(columns=_heading))
    say()
    say(f"Large falls and rises: a new year moved the 100-year level by over {LARGE_FALL:.0%}.")
    say("Critical steps: analyses with a critical datum step. Withdrawn: a later year has none.")


def _heading(column: str) -> str:
    return column.replace("_", " ").capitalize()


def show_paper(results: pd.DataFrame, failed: float, parent: str) -> None:
    estimators = list(results.columns[len(Scenario._fields) :])
    table = pd.DataFrame(list(PRINTED), dtype=object).fillna("")
    table.columns = pd.Index(["Kind", "Blocks", "Size", "Affected", "Missing"])
    printed = pd.DataFrame(list(PRINTED.values()), columns=list(PAPER_ESTIMATORS))
    for name in estimators:
        table[name] = results[name].map("{:.3g}".format)
        if parent == "t" and name in printed:
            table[name] += printed[name].map(" ({:.3g})".format)
    beside = ", with the printed one in brackets" if parent == "t" else ""
    say(f"Mean distance from the complete-data fit{beside}", style="bold")
    print_table(table)
    say()
    if parent == "t":
        ratios = ratios_to_printed(results)
        for family, prefix in (("Likelihood", "mle"), ("Moment", "mom")):
            cells = ratios.filter(like=prefix).stack()
            say(
                f"{family} cells within {TOLERANCE:.0%} of the printed value: "
                f"{((cells - 1).abs() <= TOLERANCE).sum()} of {len(cells)}; "
                f"median ratio {cells.median():.2f}."
            )
    say(f"{failed:.2%} of the fits failed and are left out.")
    say("As published, mom-uncond and mom-cond depend on the datum.")


def show_coverage(results: pd.DataFrame, estimator: str) -> None:
    cells = results.assign(
        text=[
            f"{held:.1%} ({low:.1%})"
            for held, low in zip(results["coverage"], results["too_low"], strict=True)
        ],
        gaps=results["pattern"],
    )
    kinds = list(dict.fromkeys(results["interval"]))
    table = cells.pivot(
        index=["years", "shape", "storms", "gaps"], columns="interval", values="text"
    )[kinds]
    say(
        f"95% intervals of {estimator} that hold the true 100-year level (and that lie below it)",
        style="bold",
    )
    print_table(table.reset_index().rename(columns=str.capitalize))
    say()
    for kind in kinds:
        held = results.loc[results["interval"] == kind, "coverage"]
        say(
            f"{kind}: {held.min():.1%} to {held.max():.1%}; {(held >= MIN_COVERAGE_SHARE).sum()} "
            f"of {len(held)} cells at {MIN_COVERAGE_SHARE:.0%} or more."
        )


def show_gaps(results: pd.DataFrame, title: str) -> None:
    say(title, style="bold")
    for kind, rows in results.groupby("gaps", sort=False):
        table = {"Estimator": rows["estimator"].unique()}
        for period in PERIODS:
            part = rows[rows["period"] == period]
            table[f"{period}-year bias"] = part["bias"].map("{:+.1%}".format).to_numpy()
            table[f"{period}-year error"] = part["error"].map("{:.1%}".format).to_numpy()
        say()
        say(f"Gaps: {kind} ({rows['missing'].mean():.1%} of hours)", style="bold")
        print_table(
            pd.DataFrame(table | {"Failed": part["failed"].to_numpy()}).replace(
                ["+nan%", "nan%"], "–"
            )
        )
    say()
    say("Bias is the median and error the mean size of the change from the fit without gaps.")
    say("As published, mom-uncond and mom-cond depend on the datum.")


def show_windows(results: pd.DataFrame, title: str) -> None:
    """The table of `windows_study`, or of `summarise_windows`."""
    say(title, style="bold")
    table = results.astype(str)
    for name in results.columns.intersection(list(_WINDOW_FORMATS)):
        table[name] = results[name].map(_WINDOW_FORMATS[name].format, na_action="ignore")
    table = table.fillna("–").rename(columns=_heading)
    print_table(table)
    say()
    say("Loss: the quantile loss on the other years, in standard deviations; lower is better.")
    say("Exceeded: the share of the other years above the level, which should be about 1%.")
    say("Exceeded 500: the same for the 500-year level, which should be about 0.2%.")
    say("Width: of the median 95% interval. Holds: intervals that hold the whole record's level.")
    if "width_beyond" in results:
        say(f"Within and beyond: {MILD_LATITUDE}° of latitude.")


def show_shapes(table: pd.DataFrame) -> None:
    cells = table.assign(
        text=table["shape"].map("{:+.2f}".format) + table["sd"].map(" ± {:.2f}".format)
    )
    gauge = ["name", "latitude", "longitude", "years"]
    wide = cells.pivot_table("text", gauge, "variable", aggfunc="first", sort=False).reset_index()
    say("The shape of the tail, fitted with no prior", style="bold")
    print_table(wide.round(2).rename(columns=str.capitalize))
