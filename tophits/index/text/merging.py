"""Holding the text index's segments on disk, and merging them a range of terms at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from tophits.common.arrays import Array, offsets, paired, spans
from tophits.index.text.inversion import Segment

_POSITIONS_PER_MERGE = 4_000_000


@dataclass
class _Column:
    """An array in the scratch file that is read once, from front to back."""

    at: int
    rows: int
    like: Array

    def peek(self, file: IO[bytes], rows: int) -> Array:
        values = np.empty((min(rows, self.rows), *self.like.shape[1:]), self.like.dtype)
        file.seek(self.at)
        return np.frombuffer(file.read(values.nbytes), values.dtype).reshape(values.shape)

    def take(self, file: IO[bytes], rows: int) -> Array:
        values = self.peek(file, rows)
        self.at += values.nbytes
        self.rows -= rows
        return values


class SegmentMerger:
    """Takes segments in node order and gives back their postings in term order.

    Segments come with provisional numbers for their terms. `terms` gives the final ones, which
    must ascend within each segment.
    """

    def __init__(self, scratch: IO[bytes]) -> None:
        self._file = scratch
        self._segments: list[list[_Column]] = []
        self._postings = self._positions = np.zeros(0, np.int64)
        self._kept: Callable[[Array, int], Segment] | None = None

    def keep(
        self, numbers: Array, postings: Array, positions: Array, read: Callable[..., Segment]
    ) -> None:
        """Take the postings of other nodes, with so many of them and positions for each number.

        `read(terms, stop)` returns the next of them, with final terms, up to the term `stop`.
        """
        self._postings = _tally(self._postings, numbers, postings)
        self._positions = _tally(self._positions, numbers, positions)
        self._kept = read

    def add(self, segment: Segment) -> None:
        columns = []
        for values in segment:
            columns.append(_Column(self._file.tell(), len(values), values[:0].copy()))
            self._file.write(np.ascontiguousarray(values).reshape(-1).data)
        self._segments.append(columns)
        self._postings = _tally(self._postings, segment.term, None)
        self._positions = _tally(self._positions, segment.term, segment.occurrences)

    def firsts(self, terms: Array) -> tuple[Array, Array]:
        """Return where each term's postings start, and where its positions do."""
        order = np.argsort(terms)
        return offsets(self._postings[order]), offsets(self._positions[order])

    def merged(self, terms: Array) -> Iterator[Segment]:
        """Yield segments of consecutive terms, each with all of their postings."""
        _, reached = self.firsts(terms)
        stop = 0
        while stop < len(terms):
            fitting = np.searchsorted(reached, reached[stop] + _POSITIONS_PER_MERGE, "right") - 1
            stop = max(int(fitting), stop + 1)
            parts = [self._take(part, terms, stop) for part in self._segments]
            if self._kept is None:
                yield _in_term_order(parts)
            else:
                kept = self._kept(terms, stop)
                yield _spliced(kept, _in_term_order(parts)) if parts else kept

    def _take(self, columns: list[_Column], terms: Array, stop: int) -> Segment:
        """Read a segment's next postings, up to the term `stop`."""
        ahead = 1 << 12
        while (rows := terms[columns[0].peek(self._file, ahead)].searchsorted(stop)) == ahead:
            ahead *= 4
        number, node, frequencies, counts = (c.take(self._file, int(rows)) for c in columns[:4])
        positions = columns[4].take(self._file, int(counts.sum()))
        return Segment(terms[number], node, frequencies, counts, positions)


def _in_term_order(parts: list[Segment]) -> Segment:
    term, node, frequencies, counts, positions = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(term, kind="stable")
    positions = positions.take(spans(offsets(counts).take(order), counts.take(order)))
    columns = (term, node, frequencies, counts)
    term, node, frequencies, counts = (column.take(order, axis=0) for column in columns)
    return Segment(term, node, frequencies, counts, positions)


def _spliced(many: Segment, few: Segment) -> Segment:
    """Merge two segments of different nodes."""
    at = np.searchsorted(paired(many.term, many.node), paired(few.term, few.node))
    order = np.insert(np.arange(len(many.node)), at, len(many.node) + np.arange(len(at)))
    term, node, frequencies, counts = (
        np.concatenate(pair).take(order, axis=0) for pair in zip(many[:4], few[:4], strict=True)
    )
    places = offsets(many.occurrences)[at].repeat(few.occurrences)
    return Segment(
        term, node, frequencies, counts, np.insert(many.positions, places, few.positions)
    )


def _tally(totals: Array, terms: Array, weights: Array | None) -> Array:
    counts = np.bincount(terms, weights, minlength=len(totals)).astype(np.int64)
    counts[: len(totals)] += totals
    return counts
