"""What surge raises and warns with."""


class SurgeError(ValueError):
    """The job cannot be done. The message names the cause and the next step."""


class SurgeWarning(UserWarning):
    """The job was done, but something should change how far the result is trusted."""
