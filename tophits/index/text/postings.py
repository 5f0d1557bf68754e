"""Looking up words and phrases in the text index."""

from collections.abc import Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array, locate, offsets, paired, run_starts
from tophits.index.reader import Index
from tophits.index.text.fields import FIELD_SHIFT, FIELDS, PLACE_SHIFT


class Postings(NamedTuple):
    """Ascending nodes, and how often something occurs in each of their fields."""

    nodes: Array
    frequencies: Array


class TermReader:
    """Where a term occurs; None stands for a word that no node holds.

    An occurrence is one 64-bit key: the node, then the position that `layout` describes.
    """

    def __init__(self, index: Index, number: int | None) -> None:
        self._index = index
        self.number = number
        bounds = index.array("terms.first_posting")
        self._rows = (0, 0) if number is None else (int(bounds[number]), int(bounds[number + 1]))
        self.nodes = self._read("postings.node")

    @cached_property
    def postings(self) -> Postings:
        return Postings(self.nodes, self._read("postings.frequencies"))

    def occurrences(self, nodes: Array) -> Array:
        """Return the sorted occurrences in these ascending nodes."""
        at, found = locate(self.nodes, nodes.astype(np.int32))
        at = at[found]
        starts = self._first_positions[at]
        counts = self._first_positions[at + 1] - starts
        positions = self._index.gather("postings.positions", starts, counts)
        return paired(self.nodes[at].repeat(counts), positions)

    def anchors(self) -> Array:
        """Return the ids of the anchors that hold the term."""
        numbers = np.array([] if self.number is None else [self.number], np.int64)
        return self._index.gather("anchors.id", *self._index.extents("anchors", numbers))

    @cached_property
    def _first_positions(self) -> Array:
        first: int = self._index.array("terms.first_position")[self.number or 0]
        return offsets(self._read("postings.occurrences")) + first

    def _read(self, name: str) -> Array:
        return self._index.stored(name).part(self._index.connection, *self._rows)


def field_of(occurrences: Array) -> Array:
    """Return the field of each occurrence."""
    return occurrences >> FIELD_SHIFT & 7


def following(earlier: Array, later: Array, distance: int) -> tuple[Array, Array]:
    """Return the pairs of occurrences in which one of `later` comes `distance` words after."""
    at, found = locate(later >> PLACE_SHIFT, (earlier >> PLACE_SHIFT) + distance)
    return earlier[found], later[at[found]]


def counted(occurrences: Array, weights: Array | None = None) -> Postings:
    """Sum sorted occurrences, or their weights, by node and field."""
    first = run_starts(occurrences >> 32)
    rows = np.arange(len(first)).repeat(np.diff(first, append=len(occurrences)))
    counts = np.bincount(rows * FIELDS + field_of(occurrences), weights, len(first) * FIELDS)
    return Postings((occurrences[first] >> 32).astype(np.int32), counts.reshape(-1, FIELDS))


def phrase_postings(terms: Sequence[TermReader]) -> Postings:
    """Return where these terms stand side by side, in this order, on one line."""
    if len(terms) == 1:
        return terms[0].postings
    by_rarity = sorted((term.nodes for term in terms), key=len)
    nodes = reduce(lambda kept, others: kept[locate(others, kept)[1]], by_rarity)
    starts = terms[0].occurrences(nodes)
    for distance, term in enumerate(terms[1:], 1):
        starts, _ = following(starts, term.occurrences(nodes), distance)
        nodes = (starts >> 32)[run_starts(starts >> 32)]
    return counted(starts)
