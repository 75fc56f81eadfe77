"""From paths to the files' content: folders, archives, workbooks, formats and encodings."""

import bz2
import codecs
import csv
import datetime as dt
import gzip
import io
import lzma
import os
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from surge.core.errors import SurgeError

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

# Archives are unpacked to this depth, so that one that contains itself cannot go on for ever.
_MAX_NESTED_ARCHIVES = 3
_NEVER_DATA = {".md", ".pdf", ".png", ".jpg", ".jpeg", ".svg", ".html", ".docx", ".py", ".ipynb"}
_ZIP = b"PK\x03\x04"
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DAMAGED_FILE_ERRORS = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)


class Format(NamedTuple):
    """`signature` matches the start of such a file. `advice` is for a user who gave one."""

    name: str
    signature: bytes
    advice: str = "Export its times and water levels as CSV."


_UNPACK = "Unpack it first."
_NOT_DATA = "Download the water levels as CSV."
_SAVE_AGAIN = "Save it as xlsx or CSV."

PARQUET = Format("a Parquet file", rb"PAR1")
# NetCDF-4 is a kind of HDF5, and has its signature.
NETCDF = Format("a NetCDF or HDF5 file", rb"CDF[\x01\x02\x05]|\x89HDF\r\n")
OLD_EXCEL = Format("an old or locked Excel file", rb"\xd0\xcf\x11\xe0", _SAVE_AGAIN)
_UNKNOWN = Format("binary data of an unknown format, with no rows of text", rb"")

_FORMATS = (
    PARQUET,
    NETCDF,
    OLD_EXCEL,
    Format("an HDF4 file", rb"\x0e\x03\x13\x01"),
    Format("a MATLAB file", rb"MATLAB \d\.\d MAT-file"),
    Format("an R data file", rb"RD[XAB][23]\n|[XB]\n\0\0\0"),
    Format("an Arrow (Feather) file", rb"ARROW1|FEA1"),
    Format("a NumPy file", rb"\x93NUMPY"),
    Format("a Python pickle", rb"\x80[\x02-\x05]"),
    Format("an SQLite database", rb"SQLite format 3\0"),
    Format("an Access database", rb".{4}Standard (Jet|ACE) DB"),
    Format("a GRIB file", rb"GRIB...[\x01\x02]"),
    Format("a Stata file", rb"<stata_dta>"),
    Format("an SPSS file", rb"\$FL[23]@"),
    Format("a PDF document", rb"%PDF-", _NOT_DATA),
    Format("a rich text (RTF) document", rb"\{\\rtf", _NOT_DATA),
    Format("a PNG image", rb"\x89PNG", _NOT_DATA),
    Format("a JPEG image", rb"\xff\xd8\xff", _NOT_DATA),
    Format("a GIF image", rb"GIF8[79]a", _NOT_DATA),
    Format("a TIFF image", rb"II\*\0|MM\0\*", _NOT_DATA),
    Format("a 7-Zip archive", rb"7z\xbc\xaf", _UNPACK),
    Format("a RAR archive", rb"Rar!\x1a", _UNPACK),
    Format("a Zstandard archive", rb"\x28\xb5\x2f\xfd", _UNPACK),
    Format("a Unix compress (.Z) archive", rb"\x1f\x9d", _UNPACK),
    Format("a tar archive", rb".{257}ustar[\0 ]", _UNPACK),
    Format(
        "a Git LFS pointer to a file that was not downloaded",
        rb"version https://git-lfs",
        "Run `git lfs pull`.",
    ),
)
# Documents that are zip archives inside, by a member that each one has.
_ZIPPED_DOCUMENTS = {
    "content.xml": Format("an OpenDocument (ods or odt) file", rb"", _SAVE_AGAIN),
    "xl/workbook.bin": Format("a binary Excel (xlsb) file", rb"", _SAVE_AGAIN),
    "word/document.xml": Format("a Word document", rb"", _NOT_DATA),
    "ppt/presentation.xml": Format("a PowerPoint file", rb"", _NOT_DATA),
    "Index/Document.iwa": Format("an Apple Numbers or Pages file", rb"", _SAVE_AGAIN),
}


@dataclass(frozen=True)
class TextFile:
    """`optional` files were found in a folder, archive or workbook, not named by the user."""

    name: str
    text: str
    optional: bool = False


class UnreadableFormatError(SurgeError):
    """A file is in a format that is not read. `cause` names both, without the advice."""

    # The default lets the error be unpickled, when a worker process sends it back.
    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


@dataclass(frozen=True)
class BinaryFile:
    name: str
    data: bytes
    format: Format
    optional: bool = False

    def format_error(self) -> UnreadableFormatError:
        cause = f"{self.name} is {self.format.name}."
        return UnreadableFormatError(f"{cause} It cannot be read. {self.format.advice}", cause)


File = TextFile | BinaryFile


@dataclass
class _SizeBudget:
    """Counts the bytes unpacked from one file at one depth, and refuses those over the limit."""

    name: str
    used: int = 0

    def spend(self, size: int) -> None:
        self.used += size
        check_size(self.name, self.used)


def path_list(paths: Paths) -> list[Path]:
    is_several = isinstance(paths, Iterable) and not isinstance(paths, str | bytes | io.IOBase)
    named: list[Any] = list(paths) if is_several else [paths]  # type: ignore[arg-type]
    if not named or "" in [entry for entry in named if isinstance(entry, str)]:
        raise SurgeError("No file was given. Give a file or folder of water levels.")
    for entry in named:
        if not isinstance(entry, str | os.PathLike):
            raise SurgeError(
                "Give a file's path, a folder, a list of paths or a Series indexed by time; "
                f"not {type(entry).__name__}."
            )
    return [Path(os.path.expanduser(os.fsdecode(entry))) for entry in named]  # noqa: PTH111


def origin_of(paths: list[Path]) -> str:
    """A short name for what was read: the file without its extensions, or the files' folder."""
    path = paths[0].resolve()
    return path.parent.name if len(paths) > 1 else re.sub(r"(\.[A-Za-z]{2,4})+$", "", path.name)


def input_files(paths: Paths) -> Iterator[File]:
    """Every file named, or found in a folder, archive or workbook that was named."""
    for path in path_list(paths):
        try:
            if not path.exists():
                raise SurgeError(f"There is no file or folder {str(path)!r}. Check the path.")
            in_folder = path.is_dir()
            for member in _folder_files(path) if in_folder else [path]:
                name = member.relative_to(path).as_posix() if in_folder else path.name
                check_size(name, member.stat().st_size)
                with member.open("rb") as stream:
                    data = _read_within_budget(_SizeBudget(name), stream)
                budgets = [_SizeBudget(name) for _ in range(_MAX_NESTED_ARCHIVES)]
                yield from _unpacked(name, data, in_folder, budgets)
        except OSError as error:
            raise SurgeError(f"Cannot read {error.filename or path}: {error.strerror}.") from error


def text_files(paths: Paths) -> Iterator[TextFile]:
    """As `input_files`, for a caller that reads only text. A named binary file is refused."""
    for file in input_files(paths):
        if isinstance(file, TextFile):
            yield file
        elif not file.optional:
            raise file.format_error()


# The limit on one file, which guards the memory. Forty years of one-minute values are this size.
MAX_UNPACKED_BYTES = 500_000_000


def check_size(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise SurgeError(
            f"{name} is too large: the limit is {MAX_UNPACKED_BYTES // 10**6} MB a file, unpacked. "
            "Split it, or download hourly values."
        )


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


def _unpacked(name: str, data: bytes, optional: bool, budgets: list[_SizeBudget]) -> Iterator[File]:
    opener = next((opener for start, opener in _COMPRESSED.items() if re.match(start, data)), None)
    if not opener and not data.startswith(_ZIP):
        yield _plain_file(name, data, optional)
        return
    if not budgets:
        raise SurgeError(
            f"{name} is packed more than {_MAX_NESTED_ARCHIVES} deep. Unpack it first."
        )
    try:
        if opener:
            with opener(io.BytesIO(data)) as stream:
                members = [(name, _read_within_budget(budgets[0], stream))]
        else:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if marks := sorted(_ZIPPED_DOCUMENTS.keys() & archive.namelist()):
                    yield BinaryFile(name, data, _ZIPPED_DOCUMENTS[marks[0]], optional)
                    return
                members, optional = _zip_members(name, archive, data, budgets[0]), True
    except SurgeError:
        raise
    except _DAMAGED_FILE_ERRORS as error:
        raise SurgeError(
            f"{name} cannot be unpacked ({error}). It may be cut short: download it again."
        ) from error
    for member_name, content in members:
        yield from _unpacked(member_name, content, optional, budgets[1:])


# The control characters that text does not use.
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
# A file with a larger share of them is binary. Random bytes have a tenth, and text almost none.
_MAX_CONTROL_CHARACTER_SHARE = 0.03


def _plain_file(name: str, data: bytes, optional: bool) -> File:
    kind = next((kind for kind in _FORMATS if re.match(kind.signature, data, re.DOTALL)), None)
    if kind is None:
        text = decoded(data)
        if len(_CONTROL.findall(start := text[:4000])) <= _MAX_CONTROL_CHARACTER_SHARE * len(start):
            return TextFile(name, text, optional)
    return BinaryFile(name, data, kind or _UNKNOWN, optional)


def _zip_members(
    name: str, archive: zipfile.ZipFile, data: bytes, budget: _SizeBudget
) -> list[tuple[str, bytes]]:
    budget.spend(sum(entry.file_size for entry in archive.infolist()))
    if "xl/workbook.xml" in archive.namelist():
        return _sheets(name, data, _SizeBudget(name).spend)
    return [
        (f"{name}/{member}", archive.read(member))
        for member in sorted(set(archive.namelist()))
        if not member.endswith("/") and _may_be_data(member)
    ]


def _read_within_budget(budget: _SizeBudget, stream: Any) -> bytes:
    chunks = []
    while chunk := stream.read(1 << 24):
        budget.spend(len(chunk))
        chunks.append(chunk)
    return b"".join(chunks)


def _sheets(name: str, data: bytes, spend: Callable[[int], None]) -> list[tuple[str, bytes]]:
    """Each filled sheet's name and text. `spend` is told of each row's size, and may refuse it."""
    import openpyxl  # Slow to import, and seldom needed.

    found = []
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, which hold no data.
            warnings.filterwarnings("ignore", module="openpyxl")
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
                sheet.reset_dimensions()
                text = io.StringIO()
                writer = csv.writer(text, delimiter="\t")
                for row in sheet.iter_rows(values_only=True):
                    spend(writer.writerow(map(_cell_text, row)))
                if text.getvalue().strip():
                    found.append((f"{name}/{sheet.title}", text.getvalue().encode()))
    except SurgeError:
        raise
    except (LookupError, ValueError, TypeError, SyntaxError, AttributeError) as error:
        raise SurgeError(f"{name} is a damaged workbook ({error}). Save it again.") from error
    return found


def _cell_text(value: object) -> str:
    if isinstance(value, dt.datetime | dt.time):
        return value.isoformat()
    return "" if value is None else str(value)
