"""The design that a stored station's reports carry, if its entry or the options ask for one."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from surge.analysis.config import StationConfig, entry_for
from surge.analysis.configured import configured
from surge.analysis.settings import Settings
from surge.core.errors import SurgeError
from surge.core.record import Record
from surge.design.configured import configured_design
from surge.design.pipeline import design_record
from surge.design.result import Design
from surge.design.sealevel.projection import RiseSource
from surge.design.settings import DesignSettings

Options = dict[str, Any]


def split_options(options: Options) -> tuple[Options, Options]:
    """Those of the report's own analysis, and those of its design.

    `exceed` belongs to both. Beside another design option it is a height on the design's datum, as
    in `surge design`.
    """
    names = set(DesignSettings.names())
    given = {name: value for name, value in options.items() if name in names and value is not None}
    if given.keys() <= {"exceed"}:
        given, names = {}, names - {"exceed"}
    return {name: value for name, value in options.items() if name not in names}, given


@dataclass(frozen=True)
class StationDesign:
    """It is fitted only if a report is redone, and once for all of the station's reports."""

    record: Record
    settings: Settings
    wanted: DesignSettings

    @classmethod
    def asked_for(
        cls, stored: Record, config: dict[str, StationConfig], options: Options, data_dir: Path
    ) -> Self | None:
        for_analysis, for_design = split_options(options)
        entry = entry_for(config, stored.station.code)
        if entry.design is None and not for_design:
            return None
        variable = configured(stored, config, for_analysis)[1].variable
        # An `exceed` that is left here is on the record's datum, and not the design's.
        shared = {name: value for name, value in for_analysis.items() if name != "exceed"}
        return cls(*configured_design(stored, config, shared | for_design, data_dir, variable))

    @property
    def inputs(self) -> tuple[object, ...]:
        """All that the design depends on besides the record, for a report's fingerprint."""
        return self.settings, vars(self.wanted) | {"rise": _digest(self.wanted.rise)}

    @cached_property
    def result(self) -> Design:
        try:
            return design_record(self.record, self.settings, self.wanted)
        except SurgeError as error:
            raise SurgeError(f"Its design failed, so no report was written. {error}") from error


def _digest(rise: RiseSource | None) -> str | None:
    """Of the file's name, which the page shows, and its bytes, wherever it is kept."""
    if rise is None:
        return None
    if isinstance(rise, pd.DataFrame):
        return hashlib.sha256(rise.to_csv().encode()).hexdigest()
    path = Path(rise).expanduser()
    # The design says what is wrong with a missing file.
    content = path.read_bytes() if path.is_file() else b""
    return f"{path.name} {hashlib.sha256(content).hexdigest()}"
