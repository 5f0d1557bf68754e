"""Regrouping a partitioned table by one column: a sample sort through the shared folder.

Each task writes its rows as a sorted run. The first key of each row group is the sample from which
the ranges are cut, and a range reads only the groups that reach into it.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from tophits.cluster.tables import Folder, Part, Table, arrays_of
from tophits.common.arrays import Array

_GROUPS_PER_RUN = 256
# Smaller row groups cost more to find than to read.
_SMALL_GROUP = 4096


@dataclass(frozen=True)
class Run:
    """A file sorted by `key`. `fences` has the first key of each group of `group_rows` rows."""

    part: Part
    key: str
    fences: list[Any]
    group_rows: int


@dataclass(frozen=True)
class Span:
    """The rows of some runs with keys from `low` up to `high`; None is no bound."""

    pieces: list[tuple[Part, range]]
    key: str
    low: Any
    high: Any

    @classmethod
    def of(cls, runs: Sequence[Run], low: Any, high: Any) -> "Span":
        """Find the row groups that can hold these keys, in at least one run."""
        pieces = []
        for run in runs:
            first = 0 if low is None else max(bisect_left(run.fences, low) - 1, 0)
            stop = len(run.fences) if high is None else bisect_left(run.fences, high)
            pieces.append((run.part, range(first, stop)))
        return cls([piece for piece in pieces if piece[1]] or pieces[:1], runs[0].key, low, high)

    def read(self) -> Table:
        """Return the rows run by run. Those with one key are in the order they were written in."""
        return pa.concat_tables(self._within(part.read(groups)) for part, groups in self.pieces)

    def arrays(self) -> dict[str, Array]:
        """Return the columns, read-only."""
        return arrays_of(self.read())

    def _within(self, table: Table) -> Table:
        def below(key: Any) -> int:
            return pc.sum(pc.less(table[self.key], key)).as_py() or 0

        first = 0 if self.low is None else below(self.low)
        return table[first : None if self.high is None else below(self.high)]


def write_run(folder: Folder, columns: Table | Mapping[str, Any], key: str) -> Run:
    """Store a table in the order of one column; rows that tie keep their order."""
    table = pa.table(columns).sort_by(key)
    size = folder.partition_size
    group_rows = max(size // _GROUPS_PER_RUN, min(size // 4, _SMALL_GROUP))
    fences = [table[key][row].as_py() for row in range(0, len(table), group_rows)]
    return Run(folder.write(table, group_rows), key, fences, group_rows)


def spans(runs: Iterable[Run], rows: int) -> Iterator[Span]:
    """Cut runs into ranges of about `rows` rows, in key order. Equal keys stay together."""
    filled = [run for run in runs if run.fences]
    groups = sorted(
        (fence, min(run.group_rows, run.part.rows - number * run.group_rows))
        for run in filled
        for number, fence in enumerate(run.fences)
    )
    cuts, held = [], 0
    for (before, size), (fence, _) in pairwise(groups):
        held += size
        if held >= rows and fence != before:
            cuts.append(fence)
            held = 0
    for low, high in pairwise([None, *cuts, None] if filled else []):
        yield Span.of(filled, low, high)
