"""From paths to the files' content: folders, archives, workbooks and encodings."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from surge.core.errors import SurgeError
from surge.read.formats import UNKNOWN, ZIPPED_DOCUMENTS, Format, format_of, is_noise

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

# Forty years of one-minute values are about this size.
MAX_UNPACKED_BYTES = 500_000_000
_MAX_NESTING = 3
_NEVER_DATA = {".md", ".pdf", ".png", ".jpg", ".jpeg", ".svg", ".html", ".docx", ".py", ".ipynb"}
_ZIP = b"PK\x03\x04"
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)


@dataclass(frozen=True)
class TextFile:
    """`optional` files were found in a folder, archive or workbook, not named by the user."""

    name: str
    text: str
    optional: bool = False


@dataclass(frozen=True)
class BinaryFile:
    name: str
    data: bytes
    format: Format
    optional: bool = False

    @property
    def refusal(self) -> str:
        return f"{self.name} is {self.format.name}. It cannot be read. {self.format.advice}"


@dataclass
class _Allowance:
    """The bytes unpacked so far from one file, at one depth of packing."""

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


def input_files(paths: Paths) -> Iterator[TextFile | BinaryFile]:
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
                    data = _read_within(_Allowance(name), stream)
                allowances = [_Allowance(name) for _ in range(_MAX_NESTING)]
                yield from _unpacked(name, data, in_folder, allowances)
        except OSError as error:
            raise SurgeError(f"Cannot read {error.filename or path}: {error.strerror}.") from error


def text_files(paths: Paths) -> Iterator[TextFile]:
    """As `input_files`, for a caller that reads only text. A named binary file is refused."""
    for file in input_files(paths):
        if isinstance(file, TextFile):
            yield file
        elif not file.optional:
            raise SurgeError(file.refusal)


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


def _unpacked(
    name: str, data: bytes, optional: bool, allowances: list[_Allowance]
) -> Iterator[TextFile | BinaryFile]:
    opener = next((opener for start, opener in _COMPRESSED.items() if re.match(start, data)), None)
    if not opener and not data.startswith(_ZIP):
        yield _plain_file(name, data, optional)
        return
    if not allowances:
        raise SurgeError(f"{name} is packed more than {_MAX_NESTING} deep. Unpack it first.")
    try:
        if opener:
            with opener(io.BytesIO(data)) as stream:
                members = [(name, _read_within(allowances[0], stream))]
        else:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if marks := sorted(ZIPPED_DOCUMENTS.keys() & archive.namelist()):
                    yield BinaryFile(name, data, ZIPPED_DOCUMENTS[marks[0]], optional)
                    return
                members, optional = _zip_members(name, archive, data, allowances[0]), True
    except SurgeError:
        raise
    except _DAMAGE as error:
        raise SurgeError(
            f"{name} cannot be unpacked ({error}). It may be cut short: download it again."
        ) from error
    for member_name, content in members:
        yield from _unpacked(member_name, content, optional, allowances[1:])


def _plain_file(name: str, data: bytes, optional: bool) -> TextFile | BinaryFile:
    kind = format_of(data)
    if kind is None and not is_noise(text := decoded(data)):
        return TextFile(name, text, optional)
    return BinaryFile(name, data, kind or UNKNOWN, optional)


def _zip_members(
    name: str, archive: zipfile.ZipFile, data: bytes, allowance: _Allowance
) -> list[tuple[str, bytes]]:
    allowance.spend(sum(entry.file_size for entry in archive.infolist()))
    if "xl/workbook.xml" in archive.namelist():
        from surge.read.workbooks import sheets  # Slow to import, and seldom needed.

        return sheets(name, data, _Allowance(name).spend)
    return [
        (f"{name}/{member}", archive.read(member))
        for member in sorted(set(archive.namelist()))
        if not member.endswith("/") and _may_be_data(member)
    ]


def _read_within(allowance: _Allowance, stream: Any) -> bytes:
    chunks = []
    while chunk := stream.read(1 << 24):
        allowance.spend(len(chunk))
        chunks.append(chunk)
    return b"".join(chunks)
