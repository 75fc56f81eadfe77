"""What surge raises and warns with."""

import numbers
from collections.abc import Sequence


class SurgeError(ValueError):
    """The job cannot be done. The message names the cause and the next step."""


class UnknownKeywordError(SurgeError, TypeError):
    """Python raises TypeError for a keyword that a function lacks, so this is one too."""


class PeriodNotComputedError(KeyError):
    """A level was asked for, for a return period that the analysis was not given."""

    def __init__(self, period: object, computed: Sequence[float] = ()) -> None:
        super().__init__(period)
        self.computed = computed

    def __str__(self) -> str:
        [period], known = self.args, ", ".join(f"{years:g}" for years in self.computed)
        if not isinstance(period, numbers.Real):
            return f"Return periods are numbers, not {period!r}. This result has {known}."
        return (
            f"The level for {period} years was not computed: this result has {known}. Give "
            f"periods=[{period}] to surge.analyse or surge.fit, or use the estimate's "
            f"curve.level({period}) and curve.interval({period})."
        )


class NoSoundReadingsError(SurgeError):
    """Screening leaves too little of a record. `cause` says why, without the advice."""

    def __init__(self, reason: str) -> None:
        self.cause = f"Screening leaves too few readings to analyse. {reason}".strip()
        super().__init__(f"{self.cause} Check the record, or give --no-screen.")

    def __reduce__(self) -> tuple[object, ...]:
        """A worker process sends it back, and its text must not be built a second time."""
        return type(self), ("",), {"args": self.args, "cause": self.cause}


class SurgeWarning(UserWarning):
    """The job was done, but something should change how far the result is trusted."""
