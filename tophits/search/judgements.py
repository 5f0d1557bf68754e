"""The files of an evaluation: queries, judgements, and runs in TREC form."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tophits.common.errors import UsageError
from tophits.common.escaping import printable
from tophits.common.textfiles import lines
from tophits.search.results import Results

_ID_HEADINGS = re.compile(r"(q(uery)?|topic)?[ _-]?(id|no|num|number)|topic|query", re.IGNORECASE)
_QUERY = re.compile(r'"?([^\s,;|"]+)"?(?: *\t| *[,;|]|\s)(.*)')
_GRADE = re.compile(r"[-+]?\d+(?:[.,]0*)?")


def read_queries(path: Path) -> dict[str, str]:
    """Read lines of `id<TAB>text`. Where no line starts with an id, queries are numbered."""
    rows = list(_entries(path))
    parts = [_QUERY.fullmatch(line) for _, line in rows]
    named = [
        bool(p and ("\t" in p[0] or re.search(r"\d", p[1]) or p[0][len(p[1])] in ",;"))
        for p in parts
    ]
    if not rows:
        raise UsageError(f"{path} holds no queries; write an id, a tab and a query on each line.")
    if 2 * sum(named) < len(rows) and not any("\t" in line for _, line in rows):
        return {str(number): line for number, (_, line) in enumerate(rows, 1)}
    queries: dict[str, str] = {}
    for (number, line), part, is_named in zip(rows, parts, named, strict=True):
        if not queries and not (part and is_named and not _ID_HEADINGS.fullmatch(part[1])):
            continue  # a title or a header
        if " " in line.partition("\t")[0].strip() and "\t" in line:
            raise UsageError(f"{path}, line {number}: put a one-word id before the tab.")
        id_, text = (
            (part[1], _unquoted(part[2].strip().partition("\t")[0], line)) if part else (line, "")
        )
        if queries.setdefault(id_, text) != text:
            raise UsageError(f"{path}, line {number}: the id {id_} is used twice; rename one.")
    return queries


def read_judgements(path: Path) -> dict[str, dict[str, int]]:
    """Read lines of `query 0 url grade`, with or without the 0; return grades by query and URL."""
    grades: dict[str, dict[str, int]] = {}
    for position, (number, line) in enumerate(_entries(path)):
        cells = line.split()
        if len(cells) not in (3, 4) or not _GRADE.fullmatch(cells[-1]) or cells[0][-1] in ',;|"':
            mark = next((mark for mark in "\t;|," if mark in line), ",")
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=mark))]
        if len(cells) in (3, 4) and _GRADE.fullmatch(cells[-1]):
            grades.setdefault(cells[0], {})[cells[-2]] = int(re.split("[.,]", cells[-1])[0])
        elif grades or position > 2:  # before that, a title or a header
            raise UsageError(
                f"{path}, line {number}: write a query id, 0, a URL and a whole grade."
            )
    if not grades:
        raise UsageError(f"{path} holds no judgements; write lines such as `q1 0 URL 1`.")
    return grades


def run_lines(query_id: str, results: Results) -> Iterator[str]:
    """Yield one query's part of a run.

    Tools sort a run again by score, as 32-bit floats, so each score is made less than the last.
    """
    last = np.float32(np.inf)
    for rank, result in enumerate(results, results.offset + 1):
        step = max(abs(last) * np.float32(1e-6), np.float32(1e-30)) if np.isfinite(last) else 0
        last = min(np.float32(result.score), last - step)
        name = printable(result.url).replace(" ", "%20")
        yield f"{query_id} Q0 {name} {rank} {float(last):.9g} tophits-{results.method}\n"


def _entries(path: Path) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(lines(path), 1):
        line = line.strip().rstrip(",;\t\x1a")
        if line and not line.startswith(("#", "sep=", "```")):
            yield number, line


def _unquoted(text: str, line: str) -> str:
    """Undo a spreadsheet's quoting, but keep the quotes of a phrase."""
    if len(text) > 1 and text[0] == text[-1] == '"':
        inner = text[1:-1]
        is_cell = '"' not in inner.replace('""', "")
        if is_cell and ('""' in inner or "\t" not in line or line[0] == '"'):
            return inner.replace('""', '"')
    return text
