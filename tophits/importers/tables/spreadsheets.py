"""Excel and OpenDocument workbooks, as the lines of the tables that their sheets would save as."""

import math
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

from tophits.common import limits
from tophits.common.escaping import csv_cell
from tophits.importers.tables.rows import Line

ZIP_MAGIC = b"PK\x03\x04"
_OLE_MAGIC = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def is_workbook(head: bytes, stream: IO[bytes]) -> bool:
    """Say whether a file that starts with `head` is a workbook. `stream` may be moved."""
    if not (head.startswith(ZIP_MAGIC) and stream.seekable() and zipfile.is_zipfile(stream)):
        return head.startswith(_OLE_MAGIC)
    with zipfile.ZipFile(stream) as package:
        if not _WORKBOOK_PARTS & set(package.namelist()):
            return False
        if sum(part.file_size for part in package.infolist()) > limits.WORKBOOK_BYTES:
            size = f"{limits.WORKBOOK_BYTES >> 30} GiB"
            raise OSError(f"it is a workbook of over {size} when unpacked; save it as CSV")
    return True


def sheets(stream: IO[bytes]) -> Iterator[tuple[str, Iterator[Line]]]:
    """Yield the name of each visible sheet that has cells, and its rows with tabs between them."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    if not stream.seekable():
        raise OSError("a workbook cannot be read from a pipe; save it first")
    stream.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(stream)
        for about in book.sheets_metadata:
            sheet = book.get_sheet_by_name(about.name)
            if about.visible == SheetVisibleEnum.Visible and sheet.start:
                yield about.name, table_lines(sheet.iter_rows())
    except CalamineError:
        raise OSError(
            "it is an Office document, but no workbook that can be read; save it as CSV"
        ) from None


def table_lines(rows: Iterable[Sequence[object]]) -> Iterator[Line]:
    """Number rows from 1, and write each with tabs between its cells."""
    return enumerate(("\t".join(map(_cell_text, row)) + "\n" for row in rows), 1)


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        # A fourth decimal keeps 1.234 from being read as a thousand and more.
        text = repr(float(value)).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    text = "" if value is None else " ".join(str(value).split())
    if isinstance(value, str):  # whoever reads a table takes off the quote before a formula
        text = str(csv_cell(text))
    needs_quotes = '"' in text or text.startswith(("#", "%", "/"))
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text
