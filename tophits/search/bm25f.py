"""BM25F: what the occurrences of a word or phrase are worth to each node that holds it."""

import math
from collections.abc import Sequence

import numpy as np

from tophits.common.arrays import Array, locate, places_of
from tophits.index.reader import Index
from tophits.index.text.fields import FIELDS, TextField
from tophits.index.text.postings import PositionLists, TermReader, counted, phrase_occurrences
from tophits.languages.words import FLAG_MARK, PART_MARK
from tophits.search.weights import Weights

_NOTHING = np.zeros(0, np.int32), np.zeros(0, np.float32)


def field_scales(index: Index, weights: Weights) -> Array:
    """Return what one occurrence is worth in each field of each node, given that field's length."""

    def scales() -> Array:
        damping = np.array(weights.length_damping, np.float32)
        found: Array = index.array("text.lengths").astype(np.float32)
        found *= damping / index.array("text.average_lengths").astype(np.float32)
        found += 1 - damping
        return np.divide(np.array(weights.fields, np.float32), found, out=found)

    return index.cached(("scales", weights.fields, weights.length_damping), scales)


class Spelling:
    """One way to write a query's word: a term, or a phrase. An occurrence counts as `worth`.

    It holds no connection, so queries can share it.
    """

    def __init__(
        self, words: Sequence[str], terms: Sequence[TermReader], worth: float, tied: bool
    ) -> None:
        self.worth, self.is_phrase = worth, len(terms) > 1
        self.written = [word.removeprefix(PART_MARK) for word in words]
        self.is_part = words[0].startswith(PART_MARK) and not words[0].startswith(FLAG_MARK)
        self._numbers = terms[0].numbers
        self._lists: list[PositionLists] | None = None
        self._headed: Array | None = None
        if self.is_phrase:
            found = phrase_occurrences(terms, tied=tied)
            self.postings = counted(found)
            self._lists = [PositionLists.of(found)]
        else:
            self.postings = terms[0].postings

    def position_lists(self, index: Index) -> list[PositionLists]:
        if self._lists is None:
            self._lists = TermReader(index, self._numbers).separate_lists
        return self._lists

    @property
    def headed(self) -> Array:
        """The ascending nodes that have this spelling in a heading."""
        if self._headed is None:
            nodes, counts = self.postings
            self._headed = nodes.compress(counts[:, TextField.HEADINGS])
        return self._headed

    def frequency(self, index: Index, weights: Weights) -> Array:
        """Return the weighted frequency in each node of `postings`."""
        nodes, counts = self.postings
        scales = field_scales(index, weights).take(nodes, axis=0)
        scales *= counts
        total: Array = scales @ np.full(FIELDS, self.worth, np.float32)
        return total


class QueryTerm:
    """The `nodes` that hold any spelling of a word or name, and their `share` of its `idf`.

    It has the spellings of a `base`, if there is one, and some more.
    """

    def __init__(
        self,
        index: Index,
        spellings: list[Spelling],
        weights: Weights,
        saturation: float,
        base: "QueryTerm | None" = None,
    ) -> None:
        added = [one for one in spellings if len(one.postings.nodes)]
        self.spellings: list[Spelling] = base.spellings + added if base else added
        found = (base.nodes, base._frequency) if base else _NOTHING
        for spelling in added:
            more = spelling.postings.nodes, spelling.frequency(index, weights)
            shorter, longer = (more, found) if len(more[0]) < len(found[0]) else (found, more)
            found = _merged(*longer, *shorter) if len(shorter[0]) else longer
        self.nodes: Array = found[0]
        self._frequency: Array = found[1]
        self.share = self._frequency / (self._frequency + np.float32(saturation))
        self.holders = holders = len(self.nodes)
        self.idf = math.log(1 + (index.size() - holders + 0.5) / (holders + 0.5)) * bool(holders)
        self.has_parts = any(one.is_part for one in self.spellings)

    def share_in(self, nodes: Array) -> Array:
        """Return the share of each of these nodes; 0 for one that lacks the term."""
        at, present = locate(self.nodes, nodes)
        return self.share.take(at) * present if self.holders else np.zeros(len(nodes))

    def counts_in(self, nodes: Array) -> Array:
        """Return how often it occurs in each field of these nodes, by the spellings' worth."""
        nodes, counts = nodes.astype(np.int32, copy=False), np.zeros((len(nodes), FIELDS))
        for spelling in self.spellings:
            holders, frequencies = spelling.postings
            at = holders.searchsorted(nodes)
            present = places_of(holders.take(at, mode="clip") == nodes)
            if len(present):
                counts[present] += frequencies.take(at.take(present), axis=0) * spelling.worth
        return counts


def _merged(nodes: Array, values: Array, others: Array, more: Array) -> tuple[Array, Array]:
    """Add two sparse vectors, of which the first is the longer."""
    at = nodes.searchsorted(others)
    is_new = nodes.take(at, mode="clip") != others
    new = places_of(is_new)
    if len(new):
        at += np.add.accumulate(is_new, dtype=np.intp) - is_new
        is_old = np.ones(len(nodes) + len(new), bool)
        is_old[at.take(new)] = False
        joined, summed = np.empty(len(is_old), np.int32), np.zeros(len(is_old), np.float32)
        joined[is_old], summed[is_old] = nodes, values
        joined[at] = others
    else:
        joined, summed = nodes, values.copy()
    summed[at] += more
    return joined, summed
