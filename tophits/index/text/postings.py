"""Looking up words and phrases in the text index."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from tophits.common.arrays import Array, locate, offsets, places_of, run_starts, spans
from tophits.index.reader import Index
from tophits.index.text.fields import CLOSES_LINE, FIELD_SHIFT, FIELDS, PLACE_SHIFT, TIED

T = TypeVar("T")

# What is worked out from a list of postings at least this long is kept for the next query.
_WORTH_KEEPING = 300


class Postings(NamedTuple):
    """Ascending nodes, and how often something occurs in each of their fields."""

    nodes: Array
    frequencies: Array


_NO_POSTINGS = Postings(np.zeros(0, np.int32), np.zeros((0, FIELDS), np.uint8))
_NO_OCCURRENCES = np.zeros(0, np.int64)


class TermReader:
    """Where a term occurs; None stands for a word that no node holds.

    An occurrence is one 64-bit key: the node, then the position that `fields` describes.
    """

    def __init__(self, index: Index, number: int | None) -> None:
        self._index = index
        self.number = number
        self._rows = [0, 0]
        if number is not None:
            self._rows = index.array("terms.first_posting")[number : number + 2].tolist()
        self.holders: int = self._rows[1] - self._rows[0]
        self._nodes: Array | None = None if self.holders else _NO_POSTINGS.nodes
        self._postings: Postings | None = None if self.holders else _NO_POSTINGS

    @property
    def nodes(self) -> Array:
        if self._nodes is None:
            self._nodes = self._read("postings.node")
        return self._nodes

    @property
    def postings(self) -> Postings:
        if self._postings is None:
            self._postings = Postings(self.nodes, self._read("postings.frequencies"))
        return self._postings

    def occurrences(self, nodes: Array) -> Array:
        """Return the sorted occurrences in these ascending nodes."""
        at, found = locate(self.nodes, nodes.astype(np.int32, copy=False))
        return self.occurrences_at(at[found])

    def occurrences_at(self, rows: Array) -> Array:
        """Return the sorted occurrences in these ascending rows of the postings."""
        if not len(rows):
            return _NO_OCCURRENCES
        firsts, positions = self.derived("positions", self._positions)
        starts = firsts.take(rows)
        counts = firsts[1:].take(rows) - starts
        keys = (self.nodes.take(rows).astype(np.int64) << 32).repeat(counts)
        keys |= positions.take(spans(starts, counts))
        return keys

    def anchors(self) -> Array:
        """Return the ids of the anchors that hold the term."""
        numbers = np.array([] if self.number is None else [self.number], np.int64)
        return self._index.gather("anchors.id", *self._index.extents("anchors", numbers))

    def derived(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return `make()`, something made from the postings, which a common term remembers."""
        if self.holders < _WORTH_KEEPING:
            return make()
        return self._index.cached((key, self.number), make)

    def _positions(self) -> tuple[Array, Array]:
        """Return where each posting's positions start, and all of the term's positions."""
        firsts = offsets(self._read("postings.occurrences"))
        first = int(self._index.array("terms.first_position")[self.number])
        stored = self._index.stored("postings.positions")
        return firsts, stored.part(self._index.connection, first, first + int(firsts[-1]))

    def _read(self, name: str) -> Array:
        return self._index.stored(name).part(self._index.connection, *self._rows)


def field_of(occurrences: Array) -> Array:
    """Return the field of each occurrence."""
    return occurrences >> FIELD_SHIFT & 7


def counted(occurrences: Array) -> Postings:
    """Count sorted occurrences by node and field."""
    if not len(occurrences):
        return _NO_POSTINGS
    nodes = (occurrences >> 32).astype(np.int32)
    first = run_starts(nodes)
    rows = np.zeros(len(nodes), np.intp)
    rows[first[1:]] = FIELDS
    cells = np.add.accumulate(rows) + field_of(occurrences)
    counts = np.bincount(cells, minlength=len(first) * FIELDS)
    return Postings(nodes.take(first), counts.reshape(-1, FIELDS))


def phrase_occurrences(terms: Sequence[TermReader], *, tied: bool = False) -> Array:
    """Return where these terms start to stand side by side, in this order, on one line.

    With `tied`, punctuation must join them. A phrase closes its line if its last word does.
    """
    rarest, *others = sorted(range(len(terms)), key=lambda at: terms[at].holders)
    found: dict[int, Array] = {}
    nodes = terms[rarest].nodes
    rows = {rarest: np.arange(len(nodes))}
    for at in others:
        if not len(nodes):
            return _NO_OCCURRENCES
        rows[at], present = locate(terms[at].nodes, nodes)
        nodes, rows = nodes[present], {key: kept[present] for key, kept in rows.items()}
    for at in rows:
        own = terms[at].occurrences_at(rows[at])
        own = own[own & TIED > 0] if tied and at else own
        if found:
            earlier, later = _common(
                (found[rarest] >> PLACE_SHIFT) + (at - rarest), own >> PLACE_SHIFT
            )
            own, found = own.take(later), {key: kept.take(earlier) for key, kept in found.items()}
        if not len(own):
            return _NO_OCCURRENCES
        if len(found) + 1 < len(terms) and (found or (tied and at)):
            # The commoner words need only be read in the nodes that are left.
            left = nodes.searchsorted(own >> 32)
            left = left.take(run_starts(left))
            nodes = nodes.take(left)
            rows.update({key: kept.take(left) for key, kept in rows.items()})
        found[at] = own
    starts: Array = found[0] & ~CLOSES_LINE | found[len(terms) - 1] & CLOSES_LINE
    return starts


def _common(one: Array, other: Array) -> tuple[Array, Array]:
    """Return where two sorted arrays have the values that they share."""
    if len(other) < len(one):
        return _common(other, one)[::-1]
    at, present = locate(other, one)
    places = places_of(present)
    return places, at.take(places)


def phrase_postings(terms: Sequence[TermReader]) -> Postings:
    """Return where these terms stand side by side, in this order, on one line."""
    return terms[0].postings if len(terms) == 1 else counted(phrase_occurrences(terms))
