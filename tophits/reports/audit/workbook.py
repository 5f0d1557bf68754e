"""An audit as a workbook, with a summary and a sheet for each kind of finding."""

import io
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any

import xlsxwriter

from tophits.common.escaping import printable
from tophits.reports.audit.report import KINDS, SUGGESTION, Audit, finding_rows

_MOST_ROWS = 1_048_575  # a sheet's limit, less the header
_FINDING_COLUMNS = {
    "URL": 60,
    "Detail": 70,
    "Weight": 10,
    "Links": 8,
    "Linked from": 60,
    "Anchor": 30,
}
_SUMMARY_COLUMNS = {"Kind": 22, "Severity": 10, "Findings": 10, "What to do": 80}


def workbook_bytes(audit: Audit) -> bytes:
    """Return an .xlsx file in which crawled text is never a formula, a number or a link."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        counts = {**audit.counts, SUGGESTION: audit.suggested}
        kinds = [(kind, KINDS[kind].severity, n, KINDS[kind].advice) for kind, n in counts.items()]
        sheets = {
            kind: [
                row[1:]
                for row in islice(chain.from_iterable(map(finding_rows, findings)), _MOST_ROWS)
            ]
            for kind, _, findings in audit.by_kind()
        }
        full = [
            f"The sheet {kind} is full; CSV has no limit."
            for kind, rows in sheets.items()
            if len(rows) == _MOST_ROWS
        ]
        notes = [("note", "", "", note) for note in (*audit.notes, *full)]
        _add_sheet(book, "summary", _SUMMARY_COLUMNS, [*kinds, *notes])
        for kind, rows in sheets.items():
            _add_sheet(book, kind, _FINDING_COLUMNS, rows)
    return file.getvalue()


def _add_sheet(book: Any, name: str, widths: dict[str, int], rows: Sequence[Iterable[Any]]) -> None:
    sheet = book.add_worksheet(name)
    bold, share = book.add_format({"bold": True}), book.add_format({"num_format": "0.000%"})
    for column, (title, width) in enumerate(widths.items()):
        sheet.set_column(column, column, width)
        sheet.write_string(0, column, title, bold)
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row):
            if not isinstance(value, str):
                sheet.write_number(
                    number, column, value, share if isinstance(value, float) else None
                )
            elif value:
                sheet.write_string(number, column, _plain(value))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(widths) - 1)


def _plain(text: str) -> str:
    """XlsxWriter copies text between `<r>` and `</r>` into the file as markup."""
    text = printable(text)
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
