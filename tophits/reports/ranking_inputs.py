"""Reading what steers a ranking: a list of pages with weights, and a size such as 64MB."""

import csv
import math
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from tophits.common.arguments import Files, listed
from tophits.common.errors import UsageError
from tophits.common.textfiles import read_list

_LISTS = (".txt", ".csv", ".tsv")
_NAME_HEADINGS = {"url", "page", "node", "host", "domain", "name", "address"}
_WEIGHT_HEADINGS = {"weight", "score", "value", "probability"}
_TRAILING_NUMBER = re.compile(r"(.+?)\s+([-+]?[\d.,]*\d(?:e[-+]?\d+)?%?)", re.IGNORECASE)
_HEADER_WITHIN = 5
_SIZE = re.compile(r"(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?", re.IGNORECASE)


def page_weights(
    given: Mapping[str, float] | Files,
) -> dict[str, float]:
    """Return weights by name from a mapping, some names, one URL, or the path of a list."""
    if isinstance(given, Mapping):
        return {str(name): float(weight) for name, weight in given.items()}
    if isinstance(given, str) and not Path(given).is_file() and not given.endswith(_LISTS):
        return {given: 1.0}
    if isinstance(given, str | PathLike):
        return _read_weights(Path(given))
    return dict.fromkeys(listed(given), 1.0)


def _read_weights(path: Path) -> dict[str, float]:
    """Read lines of `name` or `name weight`, as typed or as a spreadsheet saves them."""
    rows = [(number, _cells(line)) for number, line in read_list(path) if "```" not in line]
    name_at, weight_at = 0, 1
    for at, (_, cells) in enumerate(rows[:_HEADER_WITHIN]):
        headings = [cell.lower().removesuffix("s") for cell in cells]
        if names := [place for place, text in enumerate(headings) if text in _NAME_HEADINGS]:
            others = [place for place, text in enumerate(headings) if text in _WEIGHT_HEADINGS]
            name_at, weight_at = names[0], others[0] if others else len(cells)
            rows = rows[at + 1 :]
            break
    weights: dict[str, float] = {}
    for number, cells in rows:
        name, weight = ("".join(cells[at : at + 1]) for at in (name_at, weight_at))
        if name:
            weights[name] = weights.get(name, 0.0) + _weight(weight, f"{path}, line {number}")
    if not weights:
        raise UsageError(f"{path} lists no pages; write one URL on each line.")
    return weights


def _cells(line: str) -> list[str]:
    mark = next((mark for mark in "\t;" if mark in line), None)
    if mark is None and (found := _TRAILING_NUMBER.fullmatch(line)):
        return [found[1].strip('",'), found[2]]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=mark or ","))]


def _weight(text: str, where: str) -> float:
    """Read 2, 0.5, 0,5, 1,200.5, 1.200,5 or 50%: the last mark is the decimal one."""
    digits = re.sub(r"\s|[.,](?=.*[.,])", "", text.removesuffix("%")).replace(",", ".")
    try:
        weight = float(digits or 1) / (100 if text.endswith("%") else 1)
    except ValueError:
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise UsageError(
            f"{where}: {text!r} is not a weight of 0 or more; mend it, or quote a URL with commas."
        )
    return weight


def byte_size(size: int | str) -> int:
    """Read 500M, 1.5GB or a number of bytes; a kilobyte is 1,024 of them."""
    found = _SIZE.fullmatch(str(size).strip())
    if not found or not float(found[1]):
        raise UsageError(f"Give memory as a size such as 256MB or 2GB, not {size!r}.")
    return int(float(found[1]) * 1024 ** " kmgt".index((found[2] or " ").lower()))
