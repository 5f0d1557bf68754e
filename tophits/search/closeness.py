"""Rewards for a query's words standing together, and for their making up a whole line."""

from itertools import pairwise

import numpy as np

from tophits.common.arrays import Array, locate
from tophits.index.text.analyser import FLAG_MARK
from tophits.index.text.fields import CLOSES_LINE, FIELDS, LINE_GAP, OPENS_LINE, PLACE_SHIFT
from tophits.index.text.postings import field_of
from tophits.search.bm25f import field_scales
from tophits.search.matching import Matches


class Closeness:
    """Where the query's words stand in some ascending nodes.

    Two words in one place, as the parts of `addEventListener` are, stand as they were typed.
    """

    def __init__(self, matches: Matches, nodes: Array) -> None:
        self._matches, self._nodes, flags = matches, nodes, matches.query.flags
        self._rarity = {w: rarity for clause, rarity in matches.rarity.items() for w in clause}
        # Stop words are not looked up, but each keeps its place between the others.
        words = (FLAG_MARK + word if word in flags else word for word in matches.query.words)
        self._words = [(at, word) for at, word in enumerate(words) if word in self._rarity]
        self._found = {w: matches.query_term((w,)).occurrences(nodes) for _, w in self._words}
        self._places = {word: found >> PLACE_SHIFT for word, found in self._found.items()}

    def proximity(self) -> Array:
        """Score each pair of neighbouring query words as a term that occurs where they are near."""
        scores, weights = np.zeros(len(self._nodes)), self._matches.weights
        scales = field_scales(self._matches.index, weights).take(self._nodes, axis=0)
        for (first_at, one), (second_at, other) in pairwise(self._words):
            gap, rarity = second_at - first_at, (self._rarity[one] + self._rarity[other]) / 2
            if len(self._found[other]) < len(self._found[one]):
                one, other, gap = other, one, -gap
            if one != other and len(self._found[one]):
                off = _distances(self._places[one], self._places[other], gap)
                near = np.flatnonzero(off < LINE_GAP)
                found = self._found[one].take(near)
                rows = self._nodes.searchsorted(found >> 32)
                worth = scales[rows, field_of(found)] / (1.0 + off.take(near)) ** 2
                frequency = np.bincount(rows, worth, len(scores))
                scores += rarity * frequency / (frequency + weights.saturation)
        return scores

    def whole_lines(self) -> Array:
        """Return, for each node and field, how many titles, headings or anchors are the query."""
        if not self._words:
            return np.zeros((len(self._nodes), FIELDS))
        last = self._found[self._words[0][1]]
        last = last[last & OPENS_LINE > 0]
        for (earlier_at, _), (at, word) in pairwise(self._words):
            places, gap = last >> PLACE_SHIFT, at - earlier_at
            after, follows = locate(self._places[word], places + gap)
            same, is_joined = locate(self._places[word], places)
            last = self._found[word][np.where(follows, after, same)[follows | is_joined]]
        last = last[last & CLOSES_LINE > 0]
        cells = self._nodes.searchsorted(last >> 32) * FIELDS + field_of(last)
        counts = np.bincount(cells, minlength=len(self._nodes) * FIELDS).reshape(-1, FIELDS)
        # Lines are marked without their stop words, which a name's small words must not be.
        for pair, term in self._matches.pairs.items():
            if not self._matches.index.analyser.stop_words.isdisjoint(pair[:2]):
                counts *= term.counts_in(self._nodes) > 0
        return counts


def _distances(places: Array, others: Array, gap: int) -> Array:
    """Return how many words the nearest of `others` is from standing `gap` words on."""
    wanted = places + gap
    at = others.searchsorted(wanted)
    after, before = others.take(at, mode="clip"), others.take(at - 1, mode="clip")
    off = np.minimum(abs(after - wanted), abs(wanted - before))
    return np.where((before == places) | (after == places), 0, off)
