"""Finding which column of an edge list is which: by its header, or else by what it holds."""

import re
from dataclasses import dataclass

from tophits.importers.numbers import is_number
from tophits.importers.rows import Row

_THING = "(?:page)?(?:url|uri|address|page|node|id|nodeid|host|domain|name|site)?"
# For each role, the likelier names come first: where there is a Destination, Target is `_blank`.
_NAMES = {
    "source": (
        f"(?:source|src|from|origin|referring|referr?er|linking|linkfrom|parent|citing){_THING}",
        "(?:url|page|link|node|host|id)(?:from|1|a)|foundon|tail|start|url|page|address",
    ),
    "target": (
        f"(?:destination|dest|dst){_THING}",
        f"(?:target|tgt|to|linkto|linked|linksto|child|cited){_THING}",
        "(?:url|page|link|node|host|id)(?:to|2|b)|head|end|href|link(?:url)?|outlink|url",
    ),
    "anchor": ("(?:link)?anchor(?:text)?|link(?:text|title)", "text|label"),
    "alt": ("(?:image)?alt(?:text)?",),
    "weight": ("(?:edge|link)?weight", "(?:link|num)?(?:count|links)|value|freq(?:uency)?|n|w"),
    "kind": ("(?:link)?type",),
    "follow": ("(?:link|do)?follow(?:ed)?",),
    "nofollow": ("(?:is|flag)?nofollow",),
    "ugc": ("ugc",),
    "sponsored": ("sponsored",),
    "rel": ("rel",),
    "place": ("link(?:position|location)",),
}
_ADDRESS = re.compile(r"[a-z]+://.*|/\S*|[^\s/]+\.\w{2,}(?:[:/]\S*)?", re.IGNORECASE)
_TITLE_ROWS = 20


@dataclass(frozen=True)
class Columns:
    """The position of each role. `header` is the line of the header, or 0 if there is none."""

    positions: dict[str, int]
    width: int
    header: int = 0
    #: Whether the header's names were understood, rather than the columns guessed.
    is_named: bool = False


def named_columns(row: Row) -> Columns | None:
    """Return the columns that a row names, if it names a source and a target."""
    number, cells = row
    names = [re.sub(r"\(.*|[\W_]", "", cell.lower()[:100]) for cell in cells]
    positions: dict[str, int] = {}
    for role, patterns in _NAMES.items():
        matches = (i for p in patterns for i, name in enumerate(names) if re.fullmatch(p, name))
        if (free := next((i for i in matches if i not in positions.values()), None)) is not None:
            positions[role] = free
    if "source" in positions and "target" in positions:
        return Columns(positions, len(cells), number, is_named=True)
    return None


def find_columns(sample: list[Row]) -> Columns | None:
    """Return the columns of a table that starts with these rows; None if it has only one."""
    for row in sample[:_TITLE_ROWS]:
        if columns := named_columns(row):
            return columns
        if sum(bool(_ADDRESS.fullmatch(cell)) for cell in row[1]) > 1:
            break
    full = [row for row in sample if sum(map(bool, row[1])) > 1]
    if 2 * len(full) < len(sample) - 2 or not full:
        return None
    titles = next((n for n in range(min(_TITLE_ROWS, len(full))) if not _is_title(full, n)), 0)
    body = [cells for _, cells in full[titles:]]
    kinds = _column_kinds(body)
    header = full[titles - 1][0] if titles else 0
    for number, cells in sample:
        if number >= full[titles][0] or " " not in cells[0]:
            break
        header = max(header, number)  # a sentence by itself above the table
    return Columns(_positions(kinds), len(kinds), header)


def _is_title(rows: list[Row], index: int) -> bool:
    """Say whether a row has words that do not recur above columns of addresses or numbers."""
    cells, below = rows[index][1], [cells for _, cells in rows[index + 1 :]]
    if not below or any(_kind(cell) == "address" for cell in cells[:2]):
        return False
    if set(cells[:2]) & {cell for row in below for cell in row[:2]}:
        return False
    typed = [
        _kind(cell)
        for cell, kind in zip(cells, _column_kinds(below), strict=False)
        if kind in ("address", "number")
    ]
    return set(typed) == {"text"}


def _positions(kinds: list[str]) -> dict[str, int]:
    addresses = [i for i, kind in enumerate(kinds) if kind == "address"]
    filled = [i for i, kind in enumerate(kinds) if kind]
    # A column before two of addresses is a row number or a date.
    ends = addresses[:2] if len(addresses) > 1 else filled[:2]
    positions = {"source": ends[0], "target": ends[1]}
    for i in filled:
        if i > ends[1]:
            positions.setdefault("weight" if kinds[i] == "number" else "anchor", i)
    if len(kinds) == ends[1] + 1:
        positions["anchor"] = len(kinds)  # in case rows past the sample have one
    return positions


def _column_kinds(rows: list[list[str]]) -> list[str]:
    kinds = []
    for column in range(min(max(map(len, rows)), 50)):
        found = [_kind(row[column]) for row in rows if column < len(row) and row[column]]
        usual = (kind for kind in ("number", "address") if found.count(kind) > 0.6 * len(found))
        kinds.append(next(usual, "text" if found else ""))
    return kinds


def _kind(cell: str) -> str:
    if is_number(cell):
        return "number"
    return "address" if _ADDRESS.fullmatch(cell[:300]) else "text"
