"""Recognising a file's format from its first bytes."""

import re
from typing import NamedTuple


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
UNKNOWN = Format("binary data of an unknown format, with no rows of text", rb"")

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
ZIPPED_DOCUMENTS = {
    "content.xml": Format("an OpenDocument (ods or odt) file", rb"", _SAVE_AGAIN),
    "xl/workbook.bin": Format("a binary Excel (xlsb) file", rb"", _SAVE_AGAIN),
    "word/document.xml": Format("a Word document", rb"", _NOT_DATA),
    "ppt/presentation.xml": Format("a PowerPoint file", rb"", _NOT_DATA),
    "Index/Document.iwa": Format("an Apple Numbers or Pages file", rb"", _SAVE_AGAIN),
}

# One random byte in ten is such a control character. Text has almost none.
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_MOST_CONTROL_SHARE = 0.03


def format_of(data: bytes) -> Format | None:
    """None for text, and for binary data without a known signature."""
    return next((kind for kind in _FORMATS if re.match(kind.signature, data, re.DOTALL)), None)


def is_noise(text: str) -> bool:
    """Whether this is binary data that was decoded as if it were text."""
    start = text[:4000]
    return len(_CONTROL.findall(start)) > _MOST_CONTROL_SHARE * len(start)
