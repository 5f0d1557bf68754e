"""Looking up words and phrases in the text index."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array, locate, offsets, run_starts
from tophits.index.reader import Index
from tophits.index.text.fields import CLOSES_LINE, FIELD_SHIFT, FIELDS, PLACE_SHIFT, TIED

# What is worked out from a list of postings at least this long is kept for the next query.
_WORTH_KEEPING = 1000


class Postings(NamedTuple):
    """Ascending nodes, and how often something occurs in each of their fields."""

    nodes: Array
    frequencies: Array


class TermReader:
    """Where a term occurs; None stands for a word that no node holds.

    An occurrence is one 64-bit key: the node, then the position that `fields` describes.
    """

    def __init__(self, index: Index, number: int | None) -> None:
        self._index = index
        self.number = number
        bounds = index.array("terms.first_posting")
        self._rows = (0, 0) if number is None else (int(bounds[number]), int(bounds[number + 1]))
        self.holders = self._rows[1] - self._rows[0]

    @cached_property
    def nodes(self) -> Array:
        return self._read("postings.node")

    @cached_property
    def postings(self) -> Postings:
        return Postings(self.nodes, self._read("postings.frequencies"))

    def occurrences(self, nodes: Array) -> Array:
        """Return the sorted occurrences in these ascending nodes."""
        at, found = locate(self.nodes, nodes.astype(np.int32, copy=False))
        at = at[found]
        if not len(at):
            return at
        starts = self._first_positions.take(at)
        counts = self._first_positions.take(at + 1) - starts
        found = (self.nodes.take(at).astype(np.int64) << 32).repeat(counts)
        found |= self._index.gather("postings.positions", starts, counts)
        return found

    def anchors(self) -> Array:
        """Return the ids of the anchors that hold the term."""
        numbers = np.array([] if self.number is None else [self.number], np.int64)
        return self._index.gather("anchors.id", *self._index.extents("anchors", numbers))

    def derived(self, key: Hashable, make: Callable[[], Array]) -> Array:
        """Return `make()`, an array made from the postings, which a common term remembers."""
        if self.holders < _WORTH_KEEPING:
            return make()
        return self._index.cached((key, self.number), make)

    @cached_property
    def _first_positions(self) -> Array:
        first: int = self._index.array("terms.first_position")[self.number or 0]
        return self.derived(
            "positions", lambda: offsets(self._read("postings.occurrences")) + first
        )

    def _read(self, name: str) -> Array:
        return self._index.stored(name).part(self._index.connection, *self._rows)


def field_of(occurrences: Array) -> Array:
    """Return the field of each occurrence."""
    return occurrences >> FIELD_SHIFT & 7


def counted(occurrences: Array) -> Postings:
    """Count sorted occurrences by node and field."""
    first = run_starts(occurrences >> 32)
    rows = np.arange(len(first)).repeat(np.diff(first, append=len(occurrences)))
    counts = np.bincount(rows * FIELDS + field_of(occurrences), minlength=len(first) * FIELDS)
    return Postings((occurrences[first] >> 32).astype(np.int32), counts.reshape(-1, FIELDS))


def phrase_occurrences(terms: Sequence[TermReader], *, tied: bool = False) -> Array:
    """Return where these terms start to stand side by side, in this order, on one line.

    With `tied`, punctuation must join them. A phrase closes its line if its last word does.
    """
    order = sorted(range(len(terms)), key=lambda at: terms[at].holders)
    lists = (terms[at].nodes for at in order)
    nodes = reduce(lambda kept, others: kept[locate(others, kept)[1]], lists)
    found: dict[int, Array] = {}
    for at in order:
        own = terms[at].occurrences(nodes)
        own = own[own & TIED > 0] if tied and at else own
        if found:
            wanted = (found[order[0]] >> PLACE_SHIFT) + (at - order[0])
            rows, present = locate(own >> PLACE_SHIFT, wanted)
            own, found = own[rows[present]], {key: kept[present] for key, kept in found.items()}
        found[at] = own
        nodes = (own >> 32)[run_starts(own >> 32)]
    starts: Array = found[0] & ~CLOSES_LINE | found[len(terms) - 1] & CLOSES_LINE
    return starts


def phrase_postings(terms: Sequence[TermReader]) -> Postings:
    """Return where these terms stand side by side, in this order, on one line."""
    return terms[0].postings if len(terms) == 1 else counted(phrase_occurrences(terms))
