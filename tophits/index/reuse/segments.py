"""Postings that an update left in two segments, read as if they were the usual arrays.

The *base* segment is the last full build's, and is never written again. The *recent* one has the
nodes that were tokenised since.
"""

import sqlite3
from collections.abc import Iterable

import numpy as np

from tophits.common.arrays import Array, offsets, paired, spans
from tophits.index.text.inversion import Segment
from tophits.store.chunked_arrays import CHUNK_BYTES, StoredArray

#: The arrays of a segment, in the order of `Segment`'s columns after the term.
COLUMNS = tuple(f"postings.{name}" for name in ("node", "frequencies", "occurrences", "positions"))
BOUNDS = "terms.first_posting", "terms.first_position"
BASE, RECENT = "base.", "recent."


class StoredSegment:
    """The arrays with a prefix. `nodes` has the present number of each of theirs, or -1."""

    def __init__(self, connection: sqlite3.Connection, prefix: str, nodes: Array) -> None:
        self.nodes = nodes
        self.columns = [StoredArray(connection, prefix + name) for name in COLUMNS]
        self.bounds = [StoredArray(connection, prefix + name) for name in BOUNDS]

    def read(
        self, connection: sqlite3.Connection, start: int, stop: int, *, positions: bool = True
    ) -> Segment:
        """Return the postings that still hold, for a range of terms."""
        first, first_position = (each.read(connection, start, stop + 1) for each in self.bounds)
        node, frequencies, counts = (c.read(connection, *first[[0, -1]]) for c in self.columns[:3])
        node, term = self.nodes.take(node), np.arange(start, stop).repeat(np.diff(first))
        places = self.columns[3].read(connection, *first_position[[0, -1 if positions else 0]])
        rows = np.flatnonzero(node >= 0)
        if positions:
            places = places[(node >= 0).repeat(counts)]
        return Segment(term[rows], node[rows], frequencies.take(rows, axis=0), counts[rows], places)


class MergedColumn(StoredArray):
    """One of `COLUMNS`, whose chunks are not stored but made from the segments when asked for."""

    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        super().__init__(connection, name)
        self._column = 1 + COLUMNS.index(name)
        self._has_positions = name == COLUMNS[-1]
        self._first = StoredArray(connection, BOUNDS[self._has_positions]).whole(connection)
        self._segments = stored_segments(connection)

    def _filled(self, connection: sqlite3.Connection, wanted: Array, first: int = 0) -> Array:
        # A term is merged whole, so the chunks between two wanted ones come for nothing.
        after, before = (np.logical_or.accumulate(wanted[::step])[::step] for step in (1, -1))
        return super()._filled(connection, after & before, first)

    def _bytes(self, connection: sqlite3.Connection, first: int, last: int) -> bytes:
        low, high = first * CHUNK_BYTES, (last + 1) * CHUNK_BYTES
        rows = [low // self._row_bytes, min((high - 1) // self._row_bytes, self.rows - 1)]
        start, end = (np.searchsorted(self._first, rows, "right") - 1).tolist()
        parts = (
            segment.read(connection, start, end + 1, positions=self._has_positions)
            for segment in self._segments
        )
        skipped = self._first[start] * self._row_bytes
        return merged_segments(parts)[self._column].tobytes()[low - skipped : high - skipped]


def stored_segments(connection: sqlite3.Connection) -> list[StoredSegment]:
    """Return the base and the recent segment of an updated index."""
    base = StoredArray(connection, f"{BASE}nodes").whole(connection)
    present = np.arange(StoredArray(connection, "page.url").rows, dtype=np.int32)
    return [StoredSegment(connection, BASE, base), StoredSegment(connection, RECENT, present)]


def merged_segments(parts: Iterable[Segment]) -> Segment:
    """Join the postings of different nodes into one segment; the positions may be left out."""
    term, node, frequencies, counts, positions = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(paired(term, node), kind="stable")
    if len(positions):
        positions = positions.take(spans(offsets(counts).take(order), counts.take(order)))
    columns = (term, node, frequencies, counts)
    term, node, frequencies, counts = (column.take(order, axis=0) for column in columns)
    return Segment(term, node, frequencies, counts, positions)
