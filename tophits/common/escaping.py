"""Keeping crawled and typed text as text in terminals and spreadsheets."""

import csv
import io
import re
from collections.abc import Iterable

# Control characters, the marks that reorder a line, and halves of surrogate pairs.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# Quotes before it count too, so that the one that is added can be told from those of the text.
_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")


def valid_text(text: str) -> str:
    """Return text that can be stored: a command line's undecodable bytes become question marks."""
    return text.encode(errors="replace").decode()


def printable(text: str) -> str:
    """Return text of the same length, on one line, that cannot command a terminal."""
    return _UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


def csv_cell(value: object) -> object:
    """Return a value for a CSV writer; text that looks like a formula gets a leading quote."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if _FORMULA.match(text) else text


def unescaped_cell(text: str) -> str:
    """Take off the quote that `csv_cell` puts before text that looks like a formula."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text, 1) else text


def csv_text(rows: Iterable[Iterable[object]], separator: str = ",") -> str:
    """Return rows as CSV, with every cell made safe by `csv_cell`."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerows(map(csv_cell, row) for row in rows)
    return text.getvalue()
