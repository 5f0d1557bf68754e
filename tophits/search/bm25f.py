"""BM25F: what the occurrences of a word or phrase are worth to each node that holds it."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from tophits.common.arrays import Array, locate
from tophits.index.reader import Index
from tophits.index.text.analyser import FLAG_MARK, PART_MARK
from tophits.index.text.fields import FIELDS
from tophits.index.text.postings import TermReader, counted, phrase_occurrences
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
    """One way to write a query's word: a term, or a phrase. An occurrence counts as `worth`."""

    def __init__(
        self, words: Sequence[str], terms: Sequence[TermReader], worth: float, tied: bool
    ) -> None:
        self.terms, self.worth = terms, worth
        self.written = [word.removeprefix(PART_MARK) for word in words]
        self.is_part = words[0].startswith(PART_MARK) and not words[0].startswith(FLAG_MARK)
        if len(terms) == 1:
            self.postings = terms[0].postings
        else:
            self._phrases = phrase_occurrences(terms, tied=tied)
            self.postings = counted(self._phrases)

    def occurrences(self, nodes: Array) -> Array:
        """Return the sorted occurrences in these ascending nodes."""
        if len(self.terms) == 1:
            return self.terms[0].occurrences(nodes)
        found: Array = self._phrases[locate(nodes, self._phrases >> 32)[1]]
        return found

    def having(self, field: int, nodes: Array) -> Array:
        """Return those of some ascending nodes that hold this spelling in a field."""

        def holders() -> Array:
            found: Array = self.postings.nodes[self.postings.frequencies[:, field] > 0]
            return found

        own = (
            self.terms[0].derived(("field", field), holders) if len(self.terms) == 1 else holders()
        )
        few, many = sorted((own, nodes), key=len)
        both: Array = few[locate(many, few.astype(many.dtype))[1]]
        return both

    def frequency(self, index: Index, weights: Weights) -> Array:
        """Return the weighted frequency in each node of `postings`."""
        nodes, counts = self.postings
        scales = field_scales(index, weights).take(nodes, axis=0)
        scales *= counts
        total: Array = scales @ np.full(FIELDS, self.worth, np.float32)
        return total


class QueryTerm:
    """The `nodes` that hold any spelling of a word or name, and their `share` of its `rarity`."""

    def __init__(
        self, index: Index, spellings: list[Spelling], weights: Weights, saturation: float
    ) -> None:
        self.spellings = [one for one in spellings if len(one.postings.nodes)]
        # A word and its camelCase parts are the same in every query, so their sum can be kept.
        own = [one for at, one in enumerate(self.spellings) if one.is_part or not at]
        own = [one for one in own if len(one.terms) == 1]
        key = (weights, *((one.terms[0].number, one.worth) for one in own))
        summed = partial(_summed, index, weights)
        found = own[0].terms[0].derived(key, lambda: summed(own, _NOTHING)) if own else _NOTHING
        self.nodes, frequency = summed([one for one in self.spellings if one not in own], found)
        self.share = frequency / (frequency + np.float32(saturation))
        holders = len(self.nodes)
        self.rarity = math.log(1 + (index.size() - holders + 0.5) / (holders + 0.5)) * bool(holders)

    def share_in(self, nodes: Array) -> Array:
        """Return the share of each of these nodes; 0 for one that lacks the term."""
        at, present = locate(self.nodes, nodes)
        return self.share.take(at) * present if len(self.nodes) else np.zeros(len(nodes))

    def counts_in(self, nodes: Array) -> Array:
        """Return how often it occurs in each field of these nodes, by the spellings' worth."""
        counts = np.zeros((len(nodes), FIELDS))
        for spelling in self.spellings:
            at, present = locate(spelling.postings.nodes, nodes.astype(np.int32, copy=False))
            worth = present * float(spelling.worth)
            counts += spelling.postings.frequencies.take(at, axis=0) * worth[:, None]
        return counts

    def occurrences(self, nodes: Array, *, with_parts: bool) -> Array:
        """Return the sorted occurrences in these ascending nodes, inside camelCase or not."""
        found = [one.occurrences(nodes) for one in self.spellings if with_parts or not one.is_part]
        if len(found) == 1:
            return found[0]
        return np.sort(np.concatenate([np.zeros(0, np.int64), *found]), kind="stable")


def _summed(
    index: Index, weights: Weights, spellings: list[Spelling], start: tuple[Array, Array]
) -> tuple[Array, Array]:
    """Add the spellings' weighted frequencies to some nodes' frequencies."""
    for spelling in spellings:
        more = spelling.postings.nodes, spelling.frequency(index, weights)
        shorter, longer = (more, start) if len(more[0]) < len(start[0]) else (start, more)
        start = _merged(*longer, *shorter) if len(shorter[0]) else longer
    return start


def _merged(nodes: Array, values: Array, others: Array, more: Array) -> tuple[Array, Array]:
    """Add two sparse vectors, of which the first is the longer."""
    at = nodes.searchsorted(others)
    new = nodes.take(at, mode="clip") != others
    values = values.copy()
    values[at[~new]] += more[~new]
    if not np.count_nonzero(new):
        return nodes, values
    places = at[new] + np.arange(np.count_nonzero(new))
    old = np.ones(len(nodes) + len(places), bool)
    old[places] = False
    joined, summed = np.empty(len(old), np.int32), np.empty(len(old), np.float32)
    joined[old], joined[places] = nodes, others[new]
    summed[old], summed[places] = values, more[new]
    return joined, summed
