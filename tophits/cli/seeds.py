"""Reading a list of seeds, as typed or as a spreadsheet saves it."""

import re
from pathlib import Path

from tophits.common.errors import UsageError
from tophits.common.textfiles import read_list
from tophits.common.urls import seed_url

# A comma or a semicolon can be part of a URL, so it ends a cell only before a blank or another URL.
_CELL_BREAK = re.compile(r'[\t"]|[,;]\s+|[,;]+$|[,;](?=https?://)|\s+(?=https?://)')
_ADDRESS = re.compile(r"[^\s/]+://.+|(localhost|\S+[.:]\w\S*)(/.*)?", re.IGNORECASE)


def read_seeds(path: Path) -> list[str]:
    """Return the addresses in a file. A title, a header and other columns are passed over."""
    seeds: list[str] = []
    for number, line in read_list(path):
        cells = [cell.strip(" ,;") for cell in _CELL_BREAK.split(line.rstrip("\x1a"))]
        found = [cell for cell in cells if "://" in cell]
        found = found or [cell for cell in cells if _ADDRESS.fullmatch(cell)][:1]
        if not found and (not seeds or not any(cells)):
            continue
        try:
            for seed in found or [line]:
                seed_url(seed)
        except UsageError as error:
            raise UsageError(f"{path}, line {number}: {error}") from None
        seeds += found or [line]
    if not seeds:
        raise UsageError(f"{path} lists no seeds; write one URL on each line.")
    return seeds
