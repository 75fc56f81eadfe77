"""What surge raises and warns with."""


class SurgeError(ValueError):
    """The job cannot be done. The message names the cause and the next step."""


class NoSoundReadingsError(SurgeError):
    """Screening leaves too little of a record. `cause` says why, without the advice."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = f"Screening leaves too few readings to analyse. {cause}".strip()

    def __str__(self) -> str:
        return f"{self.cause} Check the record, or give --no-screen."


class SurgeWarning(UserWarning):
    """The job was done, but something should change how far the result is trusted."""
