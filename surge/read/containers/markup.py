"""Tables in HTML and in Excel's XML, which many websites send under the name of an xls file."""

import csv
import io
import re
from html.parser import HTMLParser

_ROW_TAGS = ("tr", "row")
_CELL_TAGS = ("td", "th", "cell")
_HIDDEN_TAGS = ("script", "style")
_HAS_ROWS = re.compile(r"(?i)<(tr|row)\b")


def table_text(markup: str) -> str:
    """Each row as a line of cells between tabs, and other text as comments. Empty without rows."""
    if not _HAS_ROWS.search(markup):
        return ""
    parser = _RowWriter()
    try:
        parser.feed(markup)
        parser.close()
    except AssertionError:  # How the parser reports a declaration that it does not know
        return ""
    parser.end_row()
    return parser.text.getvalue()


# A cell may stand for several columns, but not for more than a table may have.
_MAX_COLUMNS = 200


class _RowWriter(HTMLParser):
    """HTML may leave out end tags, so a cell or a row also ends where the next one starts."""

    def __init__(self) -> None:
        super().__init__()
        self.text = io.StringIO()
        self._writer = csv.writer(self.text, delimiter="\t", lineterminator="\n")
        self._cells: list[list[str]] = []
        self._spanned = 0
        self._is_hidden = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._is_hidden = tag in _HIDDEN_TAGS
        if tag in _ROW_TAGS:
            self.end_row()
        elif tag in _CELL_TAGS:
            counts = {k: int(v) for k, v in attrs if v and re.fullmatch("[0-9]{1,4}", v)}
            # Excel leaves out empty cells, and gives the next one's number from 1.
            before = max(len(self._cells) + self._spanned, counts.get("ss:index", 1) - 1)
            self._cells += [[] for _ in range(min(before, _MAX_COLUMNS) + 1 - len(self._cells))]
            self._spanned = max(counts.get("colspan", 1) - 1, counts.get("ss:mergeacross", 0))
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._is_hidden = False
        if tag in (*_ROW_TAGS, "table"):
            self.end_row()

    def handle_data(self, data: str) -> None:
        if self._is_hidden:
            return
        if self._cells:
            self._cells[-1].append(data)
        elif data.strip():
            self._writer.writerow([f"# {_one_line(data)}"])

    def end_row(self) -> None:
        if self._cells:
            self._writer.writerow(_one_line("".join(cell)) for cell in self._cells)
        self._cells, self._spanned = [], 0


def _one_line(text: str) -> str:
    return " ".join(text.replace("−", "-").replace('"', "").split())
