"""What is asked for one stored station's report, and what became of it."""

from dataclasses import dataclass, field
from pathlib import Path

from surge.core.arguments import Options
from surge.core.messages import Message


@dataclass(frozen=True)
class Outcome:
    """What became of one station's report.

    Attributes
    ----------
    code, label : str
        The station's code, and its name with that code.
    page : pathlib.Path or None
        The report's page; None after an error.
    redone : bool
        False after an error, or if a refresh found the report up to date.
    summary : str
        The answer and any design height in words, if the report was redone.
    changes : list of str
        What moved since the previous report.
    warnings, messages : list of str, list of Message
        What to know before using the result: as texts, and with codes and severities.
    error : str or None
        Why the station has no new report.

    Examples
    --------
    >>> from surge.report import write_reports
    >>> [outcome] = write_reports(65, data_dir="empty")
    >>> outcome.code, outcome.page, outcome.error is None
    ('00065', None, False)
    """

    code: str
    label: str
    page: Path | None = None
    redone: bool = False
    summary: str = ""
    changes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    messages: list[Message] = field(default_factory=list)


@dataclass(frozen=True)
class Task:
    """`options` overrule the station's settings in stations.toml."""

    code: str
    data_dir: Path
    out: Path
    options: Options
    user: str | None
    only_changed: bool = False
    command: str | None = None

    @property
    def options_text(self) -> str:
        """The same for two runs that differ at most in their variable."""
        return repr(sorted((k, v) for k, v in self.options.items() if k != "variable"))


@dataclass
class StationRun:
    """What a task did. `outcomes` are of the reports that it was for.

    `also_redone` are the station's other reports that had fallen behind. `current` are all the
    pages that it left up to date, and `stale` those that it could only mark. `is_settled` says that
    a refresh would find nothing more to do, while the folders keep the digest `state`.
    """

    outcomes: list[Outcome] = field(default_factory=list)
    also_redone: list[Outcome] = field(default_factory=list)
    stale: list[Path] = field(default_factory=list)
    current: list[Path] = field(default_factory=list)
    is_settled: bool = True
    state: str = ""
