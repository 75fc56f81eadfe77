"""The sheets of an Excel workbook, as tab-separated text."""

import csv
import datetime
import io
import warnings
from collections.abc import Callable

import openpyxl

from surge.core.errors import SurgeError


def sheets(name: str, data: bytes, spend: Callable[[int], None]) -> list[tuple[str, bytes]]:
    """Each filled sheet's name and text. `spend` is told of each row's size, and may refuse it."""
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
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat()
    return "" if value is None else str(value)
