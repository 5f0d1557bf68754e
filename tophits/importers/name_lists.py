"""Lists of addresses or names, as typed or as a spreadsheet saves them; other columns are tags."""

import re
from pathlib import Path
from typing import NamedTuple

from tophits.common.errors import TophitsError, UsageError
from tophits.common.escaping import unescaped_cell
from tophits.common.textfiles import opened, peeked, read_list
from tophits.importers.tables.rows import Line, Row, rows
from tophits.importers.tables.spreadsheets import is_workbook, sheets

_ADDRESS = re.compile(
    r"[^\s/,;]+://.+|(localhost|[^\s/]*[^\s/\d][^\s/]*[.:]\w[^\s/]*|\d+(\.\d+){3}(:\d+)?)(/.*)?",
    re.IGNORECASE,
)
_NAME_HEADING = re.compile(r"(seed|start|web|home)?\W?(url|site|address|host|domain|page|seed)s?")
_DECLARED_SEPARATOR = re.compile(r'"?sep=.?"?', re.IGNORECASE)
# A comma or a semicolon can be part of a URL, so it ends a cell only before a blank or another URL.
_CELL_BREAK = re.compile(r'[\t"]|[,;]\s+|[,;]+$|[,;](?=https?://)|\s+(?=https?://)')
_TAG_WORDS = re.compile(r"(?:[^\W\d_][\w &'+-]*)?")
_TOTAL = re.compile(r"(?:grand )?total:?|summe|sum", re.IGNORECASE)
_SEPARATORS = "\t;,|"


class NamedRow(NamedTuple):
    """`tags` has the row's other filled cells, by their headings in lower case."""

    line: int
    name: str
    tags: dict[str, str]


def read_name_list(path: Path) -> list[NamedRow]:
    """Return the entries of a plain list, a CSV or TSV file, or a workbook's first sheet.

    The names are the column of addresses or, if there is none, the first column. Titles and
    comments are passed over. Without a header, the tags are called `column2`, `column3` and so on.
    """
    lines = _lines(path)
    first = next((at for at, (_, line) in enumerate(lines) if _has_address(line)), None)
    start = None if first is None else lines[first][0]
    readings = [(*_parts(list(rows(lines, mark)), start), mark) for mark in _SEPARATORS]
    for header, body, separator in sorted(readings, key=lambda reading: not reading[0]):
        if body and (header or _is_headless_table(body, separator)):
            return _table_rows(path, header or [], body, separator)
    return _plain_rows(lines[first or 0 :])


def is_address(cell: str) -> bool:
    """Say whether a cell looks like a URL or a host name."""
    return _ADDRESS.fullmatch(cell[:500]) is not None


def _lines(path: Path) -> list[Line]:
    with opened(path) as stream:
        try:
            if stream.seekable() and is_workbook(peeked(stream)[0], stream):
                return next((list(lines) for _, lines in sheets(stream)), [])
        except OSError as error:
            raise TophitsError(f"Cannot read {path}: {error}.") from error
    return [
        (number, line.rstrip("\x1a") + "\n")
        for number, line in read_list(path, keep_tabs=True)
        if not _DECLARED_SEPARATOR.fullmatch(line) and not line.startswith("```")
    ]


def _has_address(line: str) -> bool:
    """Say whether a line has an address, and is not a header with a name such as `dc.subject`."""
    cells = [cell.strip() for cell in re.split('[\t;,|"]', line)]
    return "://" in line or (any(map(is_address, cells)) and not _name_column(cells))


def _parts(table: list[Row], first_address: int | None) -> tuple[list[str] | None, list[Row]]:
    """Split a table into its header, if it has one of two columns or more, and its body."""
    if first_address is None:
        widest = max((sum(map(bool, cells)) for _, cells in table[:20]), default=0)
        at = next(
            (i + 1 for i, (_, cells) in enumerate(table) if sum(map(bool, cells)) == widest), 0
        )
        if widest < 2:
            return None, []
    else:
        at = sum(number < first_address for number, _ in table)
    # The first names need not look like addresses.
    named = (i + 1 for i, (_, cells) in enumerate(table[:at]) if cells[1:] and _name_column(cells))
    at = max(named, default=at)
    header, body = table[at - 1][1] if at else [], table[at:]
    fitting = sum(len(cells) == len(header) for _, cells in body)
    is_table = len(header) > 1 and (_name_column(header) or 2 * fitting > len(body))
    return header if is_table else None, body


def _name_column(header: list[str]) -> list[int]:
    return [at for at, heading in enumerate(header) if _NAME_HEADING.fullmatch(heading.lower())]


def _is_headless_table(body: list[Row], separator: str) -> bool:
    """Tell `https://a.example/,news` from a URL that holds a comma."""
    if any(sum("://" in cell for cell in cells) > 1 for _, cells in body):
        return False
    split = [cells for _, cells in body if any(cells[1:])]
    if separator == "\t" or not split:
        return bool(split)
    if any(len(cells) != len(split[0]) for cells in split):
        return False
    words = all(_TAG_WORDS.fullmatch(cell) for cells in split for cell in cells[1:])
    ends_at_folder = all(re.fullmatch(r"(\w+://)?[^/?]+(/[^?]*/|/)?", cells[0]) for cells in split)
    is_later = all(any(map(is_address, cells[1:])) and not is_address(cells[0]) for cells in split)
    return is_later or ends_at_folder or (words and len(split) == len(body) > 1)


def _table_rows(path: Path, header: list[str], body: list[Row], separator: str) -> list[NamedRow]:
    width = len(header) or max(len(cells) for _, cells in body)
    keys = [" ".join(h.lower().split()) for h in header] or [f"column{n + 1}" for n in range(width)]

    def likelihood(at: int) -> tuple[bool, bool, bool, bool]:
        column = [cells[at] for _, cells in body if cells[at:]]
        mostly_addresses = 2 * sum(map(is_address, column)) > len(column)
        has_urls = any("://" in cell for cell in column)
        is_named = at in _name_column(header)
        return (
            is_named and (has_urls or at == 0),
            mostly_addresses or has_urls,
            is_named,
            bool(keys[at]),
        )

    column, found = max(range(width), key=likelihood), []
    for number, cells in body:
        if any(cells[width:]):
            raise UsageError(
                f"{path}, line {number}: the row has {len(cells)} cells where the header has"
                f" {width}; put quotes round a cell that holds {separator!r}."
            )
        if cells != header and any(cells[column : column + 1]):
            row = enumerate(zip(keys, map(_tag_value, cells), strict=False))
            tags = {key: cell for at, (key, cell) in row if at != column and key and cell}
            found.append(NamedRow(number, unescaped_cell(cells[column]), tags))
    return found[:-1] if found[1:] and _TOTAL.fullmatch(found[-1].name) else found


def _tag_value(cell: str) -> str:
    return " ".join(unescaped_cell(cell).replace("\0", " ").split())


def _plain_rows(lines: list[Line]) -> list[NamedRow]:
    found = []
    for number, line in lines:
        cells = [cell.strip(" ,;") for cell in _CELL_BREAK.split(line.strip())]
        names = [cell for cell in cells if "://" in cell] or list(filter(is_address, cells))[:1]
        if any(cells):
            found += [NamedRow(number, name, {}) for name in names or [line.strip()]]
    return found
