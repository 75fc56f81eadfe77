"""Names that pass between surge and the operating system, or a spreadsheet."""

import os
import re
from pathlib import Path

# Python holds each byte of a name that is not UTF-8 as one of these, which cannot be written out.
_UNDECODED = re.compile("[\ud800-\udfff]")
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|$)")
_DEVICE_MARK = "_"
# A spreadsheet runs a cell that begins so as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*\s*[=+@-]")


def legible(text: str) -> str:
    """Text from a file's name or the command line, with any Latin-1 bytes in it as letters."""
    return _UNDECODED.sub(_letter, text)


def _letter(found: re.Match[str]) -> str:
    byte = ord(found[0]) - 0xDC00
    return bytes([byte]).decode("cp1252", "replace") if 0x80 <= byte <= 0xFF else "\ufffd"


def portable(name: str) -> str:
    """A name for a file or folder. Windows keeps `aux`, and `aux.parquet` too, for a device."""
    return _DEVICE_MARK + name if _WINDOWS_DEVICE.match(name) else name


def from_portable(name: str) -> str:
    plain = name.removeprefix(_DEVICE_MARK)
    return plain if portable(plain) == name else name


def as_cell(text: str) -> str:
    """Text for a CSV file, which a spreadsheet will show and not run."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_cell(text: str) -> str:
    return text.removeprefix("'") if _FORMULA.match(text) else text


def from_folder(folder: Path, name: str | os.PathLike[str]) -> Path:
    """The path that a user means by `name`, which may start from `folder` or from `~`."""
    return folder / os.path.expanduser(name)  # noqa: PTH111 (Path's raises for "~nobody")
