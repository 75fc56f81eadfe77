"""A digest of all that a report depends on, by which a refresh knows that it is out of date."""

import hashlib
import sys
from importlib import metadata
from pathlib import Path

from surge.core.messages import message_of
from surge.core.record import Record, to_minutes

FINGERPRINT_FILE = ".fingerprint"


def software_digest(package: Path) -> str:
    """Of every file of surge, and the version of Python and of every installed package.

    A list of the packages that matter would be one more thing to keep up to date.
    """
    digest = hashlib.sha256(sys.version.encode())
    for path in sorted(package.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.relative_to(package).as_posix().encode() + b"\0" + path.read_bytes())
    headers = (found.metadata for found in metadata.distributions())
    installed = {f"{header['Name']} {header['Version']}" for header in headers if header}
    digest.update(repr(sorted(installed)).encode())
    return digest.hexdigest()


# Taken on import: after an upgrade, a session that is still open runs the code that it loaded.
_SOFTWARE = software_digest(Path(__file__).parents[1])


def fingerprint(record: Record, *choices: object) -> str:
    """Of the software, every field of the record, and the user's `choices`, by their reprs."""
    details = vars(record) | {"levels": None, "notes": list(map(message_of, record.notes))}
    digest = hashlib.sha256(repr((_SOFTWARE, details, choices)).encode())
    digest.update(to_minutes(record.levels.index).tobytes())
    digest.update(record.levels.to_numpy().tobytes())
    return digest.hexdigest()


def stored_fingerprint(folder: Path) -> str:
    """Empty unless the folder's report was made from a store."""
    path = folder / FINGERPRINT_FILE
    return path.read_text(errors="replace") if path.is_file() else ""
