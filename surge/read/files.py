"""From paths to text: folders, gzip, zip, xlsx and encodings."""

import codecs
import csv
import datetime
import gzip
import io
import os
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from surge.core.errors import SurgeError

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

# Forty years of one-minute values are about this size.
MAX_UNPACKED_BYTES = 500_000_000
_MAX_NESTING = 3
_NEVER_DATA = {".md", ".pdf", ".png", ".jpg", ".jpeg", ".svg", ".html", ".docx", ".py", ".ipynb"}
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"


@dataclass(frozen=True)
class TextFile:
    """`optional` files were found in a folder, archive or workbook, not named by the user."""

    name: str
    text: str
    optional: bool = False


def path_list(paths: Paths) -> list[Path]:
    named = [paths] if isinstance(paths, str | os.PathLike) else paths
    return [Path(entry).expanduser() for entry in named]


def origin_of(paths: list[Path]) -> str:
    """A short name for what was read: the file without its extensions, or the files' folder."""
    path = paths[0].resolve()
    return path.parent.name if len(paths) > 1 else re.sub(r"(\.[A-Za-z]{2,4})+$", "", path.name)


def text_files(paths: Paths) -> Iterator[TextFile]:
    for path in path_list(paths):
        if not path.exists():
            raise SurgeError(f"There is no file or folder {str(path)!r}. Check the path.")
        in_folder = path.is_dir()
        for member in _folder_files(path) if in_folder else [path]:
            name = member.relative_to(path).as_posix() if in_folder else path.name
            try:
                _check_size(name, member.stat().st_size)
                with member.open("rb") as stream:
                    data = _read_limited(name, stream)
            except OSError as error:
                raise SurgeError(f"Cannot read {member}: {error.strerror}.") from error
            yield from _unpacked(name, data, in_folder, depth=0)


def decoded(data: bytes) -> str:
    """Text with plain line ends, whatever the encoding."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif data[1:200:2].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-le"
    elif data[0:200:2].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Only names and titles hold such letters, so another code page cannot change a number.
        text = data.decode("cp1252" if encoding == "utf-8-sig" else encoding, errors="replace")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("\ufeff", "")
    return text.replace("\0", "")


def _folder_files(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file() and _may_be_data(path.relative_to(folder).as_posix())
    )


def _may_be_data(name: str) -> bool:
    path = PurePosixPath(name)
    hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)
    return not hidden and path.suffix.lower() not in _NEVER_DATA


def _unpacked(name: str, data: bytes, optional: bool, depth: int) -> Iterator[TextFile]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise SurgeError(f"{name} is an old or locked Excel file. Save it as xlsx or CSV.")
    if not data.startswith((_GZIP, _ZIP)):
        yield TextFile(name, decoded(data), optional)
        return
    if depth >= _MAX_NESTING:
        raise SurgeError(f"{name} is packed more than {_MAX_NESTING} deep. Unpack it first.")
    try:
        if data.startswith(_GZIP):
            with gzip.open(io.BytesIO(data)) as stream:
                members = [(name, _read_limited(name, stream))]
        else:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                _check_size(name, sum(entry.file_size for entry in archive.infolist()))
                members = _zip_members(name, archive, data)
            optional = True
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise SurgeError(
            f"{name} cannot be unpacked ({error}). It may be cut short: download it again."
        ) from error
    for member_name, content in members:
        yield from _unpacked(member_name, content, optional, depth + 1)


def _zip_members(name: str, archive: zipfile.ZipFile, data: bytes) -> list[tuple[str, bytes]]:
    if "xl/workbook.xml" in archive.namelist():
        return _sheets(name, data)
    return [
        (f"{name}/{member}", archive.read(member))
        for member in sorted(archive.namelist())
        if not member.endswith("/") and _may_be_data(member)
    ]


def _sheets(name: str, data: bytes) -> list[tuple[str, bytes]]:
    import openpyxl  # Slow to import, and seldom needed.

    sheets = []
    try:
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
            sheet.reset_dimensions()
            text = io.StringIO()
            csv.writer(text, delimiter="\t").writerows(
                map(_cell_text, row) for row in sheet.iter_rows(values_only=True)
            )
            if text.getvalue().strip():
                sheets.append((f"{name}/{sheet.title}", text.getvalue().encode()))
    except (KeyError, ValueError, TypeError, SyntaxError) as error:
        raise SurgeError(f"{name} is a damaged workbook ({error}). Save it again.") from error
    return sheets


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat()
    return "" if value is None else str(value)


def _read_limited(name: str, stream: IO[bytes] | gzip.GzipFile) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(1 << 24):
        chunks.append(chunk)
        size += len(chunk)
        _check_size(name, size)
    return b"".join(chunks)


def _check_size(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise SurgeError(
            f"{name} is too large: the limit is {MAX_UNPACKED_BYTES // 10**6} MB a file, unpacked. "
            "Split it, or download hourly values."
        )
