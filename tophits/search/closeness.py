"""Rewards for a query's words standing together, and for their making up a whole line."""

from itertools import pairwise

import numpy as np

from tophits.common.arrays import Array
from tophits.index.text.fields import CLOSES_LINE, OPENS_LINE, PLACE_SHIFT
from tophits.index.text.postings import counted, field_of, following
from tophits.search.matching import Matches

_FURTHEST = 8


class Closeness:
    """Where the query's words stand in some ascending nodes."""

    def __init__(self, matches: Matches, nodes: Array) -> None:
        self._matches, self._nodes = matches, nodes
        self._rarity = {w: rarity for clause, rarity in matches.rarity.items() for w in clause}
        # Stop words are not looked up, but each keeps its place between the others.
        self._words = [(at, w) for at, w in enumerate(matches.query.words) if w in self._rarity]
        self._found = {word: matches.term(word).occurrences(nodes) for word in self._rarity}

    def proximity(self) -> Array:
        """Score each pair of neighbouring query words as a term that occurs where they are near."""
        scores = np.zeros(len(self._nodes))
        for (first_at, first), (second_at, second) in pairwise(self._words):
            one, other, gap = self._found[first], self._found[second], second_at - first_at
            if first == second or not len(one) or not len(other):
                continue
            if len(other) < len(one):
                one, other, gap = other, one, -gap
            nearness = _nearness(one >> PLACE_SHIFT, other >> PLACE_SHIFT, gap)
            pairs = counted(one[nearness > 0], nearness[nearness > 0])
            rarity = (self._rarity[first] + self._rarity[second]) / 2
            at = np.searchsorted(self._nodes, pairs.nodes)
            scores[at] += rarity * self._matches.saturated(pairs)
        return scores * self._matches.weights.proximity

    def whole_lines(self) -> Array:
        """Return, for each node and field, how many titles, headings or anchors are the query."""
        counts = np.zeros((len(self._nodes), len(self._matches.weights.fields)))
        if not self._words:
            return counts
        start, word = self._words[0]
        first = last = self._found[word][self._found[word] & OPENS_LINE > 0]
        for at, word in self._words[1:]:
            first, last = following(first, self._found[word], at - start)
        first = first[last & CLOSES_LINE > 0]
        np.add.at(counts, (np.searchsorted(self._nodes, first >> 32), field_of(first)), 1)
        return counts


def _nearness(places: Array, others: Array, gap: int) -> Array:
    """Return 1 where one of `others` is `gap` words on, and 1/d² where it is d − 1 words off."""
    wanted = places + gap
    at = np.searchsorted(others, wanted)
    after, before = others.take(at, mode="clip"), others.take(at - 1, mode="clip")
    off = np.minimum(abs(after - wanted), abs(wanted - before))
    return np.where(off < _FURTHEST, 1 / (1.0 + off) ** 2, 0)
