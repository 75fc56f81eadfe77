"""Screening and the headline on a folder of real records, scored against known events."""

import functools
import io
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from surge.analysis.findings import screening_of
from surge.analysis.pipeline import analyse_record
from surge.core.errors import SurgeError
from surge.core.messages import Severity
from surge.core.names import legible
from surge.core.record import to_minutes
from surge.plots.style import BLUE, ORANGE, PALE_GREY
from surge.read.options import ReadOptions
from surge.read.sources import read_record
from surge.results.analysis import Analysis
from surge.screen import FlagKind
from surge.settings import Settings
from surge.storms.peaks import local_peaks
from surge.study.replay import replay_rows
from surge.study.windows import window_rows
from surge.support.parallel import run_on_folder
from surge.support.phrases import listed
from surge.support.progress import Progress, silent

LABELS = ("fault", "tsunami", "weather")
# A gauge's row of plots shows this number of its largest peaks that screening kept.
KEPT_SHOWN = 4
# It then shows this number of the largest that screening excluded.
EXCLUDED_SHOWN = 3
# One image holds this number of rows, which keeps it legible.
GAUGES_A_SHEET = 10


class Peak(NamedTuple):
    """`around` has the surge, the tide and whether each reading is used, by hours from the peak."""

    time: pd.Timestamp
    kind: str
    around: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Gauge:
    """One record's results: a summary `row`, and its largest peaks `kept` and `excluded`.

    `events` says what screening did with each known event. `windows` and `replay` are the rows of
    those two studies.
    """

    row: dict[str, Any]
    kept: list[Peak]
    excluded: list[Peak]
    events: pd.DataFrame
    windows: pd.DataFrame
    replay: pd.DataFrame


def gauges_study(
    folder: Path,
    events: pd.DataFrame,
    *,
    windows: bool,
    replay: bool = False,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> tuple[list[Gauge], dict[str, str]]:
    """The gauges, and why each of the other files failed."""
    work = functools.partial(_study_gauge, events=events, windows=windows, replay=replay)
    return run_on_folder(work, folder, executor, progress)


def read_events(path: Path | None) -> pd.DataFrame:
    """A table of `file`, `time` in UTC and `label`; an empty one if there is no path."""
    columns = ["file", "time", "label"]
    try:
        table = pd.read_csv(path, dtype=str) if path else pd.DataFrame(columns=columns)
        table = table[columns].assign(time=pd.to_datetime(table["time"], utc=True, format="mixed"))
    except (KeyError, ValueError) as error:
        raise SurgeError(
            f"{path} is no table of events. It needs the columns {listed(columns)}, with times "
            "such as 2003-09-29T04:00Z."
        ) from error
    if unknown := set(table["label"]) - set(LABELS):
        raise SurgeError(f"{path} has the label {unknown.pop()!r}. Use {listed(LABELS)}.")
    return table


def score(events: pd.DataFrame) -> pd.DataFrame:
    """For each label, how many of its events were excluded, kept in doubt, kept or not recorded."""
    counts = pd.crosstab(events["label"], events["fate"]).rename_axis(columns=None)
    counts = counts.reindex(columns=["excluded", "doubtful", "kept", "no reading"], fill_value=0)
    return counts.assign(events=counts.sum(axis=1)).reset_index()


def _study_gauge(path: Path, events: pd.DataFrame, windows: bool, replay: bool) -> Gauge:
    name, record = legible(path.name), read_record(path, ReadOptions())
    analysis = Analysis.of(analyse_record(record, Settings.of()))
    assert analysis.tide
    readings = pd.DataFrame(
        {"surge": analysis.tide.residual, "tide": analysis.tide.predicted, "used": analysis.used}
    )
    kept = _largest_peaks(analysis, readings, readings[readings["used"]], KEPT_SHOWN)
    events = events[events["file"] == name]
    return Gauge(
        {"file": name} | _summary_row(analysis),
        kept,
        _largest_peaks(analysis, readings, readings[~readings["used"]], EXCLUDED_SHOWN),
        events.assign(
            fate=[_screening_outcome(analysis, readings, time) for time in events["time"]]
        ),
        window_rows(record, screening_of(analysis)).assign(file=name)
        if windows
        else pd.DataFrame(),
        replay_rows(record, analysis).assign(file=name) if replay else pd.DataFrame(),
    )


def _summary_row(analysis: Analysis) -> dict[str, Any]:
    headline, maxima = analysis.headline, analysis.years["maximum"]
    level = vars(headline.return_levels[100]) if headline else {}
    return {
        "name": analysis.station.name,
        "latitude": analysis.station.latitude,
        "years": round(analysis.years_of_data),
        "headline": headline and headline.name,
        **{key: level.get(key, np.nan) for key in ("level", "lower", "upper")},
        "largest": maxima.max(),
        "largest_time": analysis.years.loc[maxima.idxmax(), "time"],
        "excluded_share": 1 - analysis.used.mean(),
        "tsunamis": sum(flag.kind == FlagKind.TSUNAMI for flag in analysis.flags),
        "warnings": " ".join(m.code for m in analysis.messages if m.severity != Severity.NOTE),
    }


# A peak is plotted with this much time on each side, to show the whole storm.
_PLOT_HALF_WIDTH = pd.Timedelta(hours=36)


def _largest_peaks(
    analysis: Analysis, readings: pd.DataFrame, among: pd.DataFrame, most: int
) -> list[Peak]:
    if among.empty:
        return []
    places = local_peaks(to_minutes(among.index) // 60, among["surge"].to_numpy())
    peaks = []
    for time in among["surge"].iloc[places].nlargest(most).index:
        around = readings[time - _PLOT_HALF_WIDTH : time + _PLOT_HALF_WIDTH]
        hours = np.round((around.index - time) / pd.Timedelta(hours=1))
        kinds = {flag.kind for flag in analysis.flags if flag.start <= time <= flag.end}
        around = around.groupby(hours).first().reindex(np.arange(-36, 37))
        peaks.append(Peak(time, ", ".join(sorted(kinds)), around))
    return peaks


# An event is matched to a reading this near, since its time may be rounded.
_MAX_EVENT_TIME_ERROR = pd.Timedelta(hours=1)


def _screening_outcome(analysis: Analysis, readings: pd.DataFrame, time: pd.Timestamp) -> str:
    near = readings[time - _MAX_EVENT_TIME_ERROR : time + _MAX_EVENT_TIME_ERROR]
    if near.empty:
        return "no reading"
    time = near.index[np.abs(near.index - time).argmin()]
    if not near.loc[time, "used"]:
        return "excluded"
    is_doubtful = any(flag.doubtful and flag.start <= time <= flag.end for flag in analysis.flags)
    return "doubtful" if is_doubtful else "kept"


def sheet(gauges: list[Gauge]) -> bytes:
    """A PNG with a row for each gauge: its largest peaks that are kept, then those excluded."""
    figure = Figure(figsize=(16, 0.5 + 1.45 * len(gauges)), dpi=100)
    grid = figure.subplots(len(gauges), KEPT_SHOWN + EXCLUDED_SHOWN, squeeze=False, sharex=True)
    for gauge, axes in zip(gauges, grid, strict=True):
        label = f"{gauge.row['name'] or ''}\n{gauge.row['file']}"
        axes[0].set_ylabel(label, fontsize=8, parse_math=False)
        shown = dict(enumerate(gauge.kept)) | dict(enumerate(gauge.excluded, KEPT_SHOWN))
        for column, ax in enumerate(axes):
            if column in shown:
                draw_peak(ax, shown[column])
            else:
                ax.set_axis_off()
    figure.suptitle(
        f"The {KEPT_SHOWN} largest surges kept, and the {EXCLUDED_SHOWN} largest excluded, in "
        "metres by hours from the peak. Orange is excluded; the grey tide is not to scale.",
        y=1 - 0.05 / figure.get_figheight(),
        fontsize=10,
    )
    margin = 0.5 / figure.get_figheight()
    figure.subplots_adjust(0.055, margin / 2, 0.995, 1 - margin, wspace=0.2, hspace=0.3)
    stream = io.BytesIO()
    figure.savefig(stream, format="png", metadata={"Software": None})
    return stream.getvalue()


def draw_peak(ax: Axes, peak: Peak) -> None:
    surge, tide = peak.around["surge"], peak.around["tide"]
    ax.plot(tide * surge.abs().max() / tide.abs().max(), color=PALE_GREY, lw=0.8)
    ax.plot(surge, ".-", color=BLUE, ms=2, lw=0.8)
    ax.plot(surge[peak.around["used"].eq(False)], ".", color=ORANGE, ms=3.5)
    ax.set_title(f"{peak.time:%Y-%m-%d %H:%M} {peak.kind}", fontsize=8, pad=2)
    ax.tick_params(labelsize=7, pad=1)
