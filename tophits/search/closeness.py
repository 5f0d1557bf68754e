"""Signals from where a query's words stand: together, as a whole line, early, or in the URL."""

from itertools import pairwise

import numpy as np

from tophits.common.arrays import Array, locate, places_of
from tophits.index.text.analyser import FLAG_MARK, words
from tophits.index.text.fields import (
    CLOSES_LINE,
    FIELD_PLACES,
    FIELD_SHIFT,
    FIELDS,
    LINE_GAP,
    OPENS_LINE,
    PLACE_SHIFT,
    TextField,
)
from tophits.index.text.postings import field_of
from tophits.search.bm25f import field_scales
from tophits.search.matching import Matches
from tophits.store import crawled

# A word this far into the body has half the worth of the first.
_OPENING_WORDS = 50
_NAME_WORDS = 4
_FIELD_AND_CLOSE = 7 << FIELD_SHIFT | CLOSES_LINE
_CLOSES_URL = TextField.URL << FIELD_SHIFT | CLOSES_LINE


class Closeness:
    """Where the query's words stand in some ascending nodes.

    Two words in one place, as the parts of `addEventListener` are, stand as they were typed.
    """

    def __init__(self, matches: Matches, nodes: Array) -> None:
        self.matches, self._nodes, flags = matches, nodes, matches.query.flags
        self._rarity = {w: rarity for clause, rarity in matches.rarity.items() for w in clause}
        # Stop words are not looked up, but each keeps its place between the others.
        marked = (FLAG_MARK + word if word in flags else word for word in matches.query.words)
        self._words = [(at, word) for at, word in enumerate(marked) if word in self._rarity]
        terms = {word: matches.query_term((word,)) for _, word in self._words}
        has_parts = [any(one.is_part for one in term.spellings) for term in terms.values()]
        # Parts are worth reading where neighbouring words may be in one name.
        with_parts = any(map(all, pairwise(has_parts))) and len(terms) <= _NAME_WORDS
        self._found = {
            w: term.occurrences(nodes, with_parts=with_parts) for w, term in terms.items()
        }
        self._origins = nodes.astype(np.int64) << 32 - PLACE_SHIFT
        self._places = {word: found >> PLACE_SHIFT for word, found in self._found.items()}

    def proximity(self) -> Array:
        """Score each pair of neighbouring query words as a term that occurs where they are near."""
        scores, weights = np.zeros(len(self._nodes)), self.matches.weights
        if len(self._words) < 2:
            return scores
        scales = field_scales(self.matches.index, weights).take(self._nodes, axis=0)
        for (first_at, one), (second_at, other) in pairwise(self._words):
            gap, rarity = second_at - first_at, (self._rarity[one] + self._rarity[other]) / 2
            if len(self._found[other]) < len(self._found[one]):
                one, other, gap = other, one, -gap
            if one != other and len(self._found[one]):
                off = _distances(self._places[one], self._places[other], gap)
                near = places_of(off < LINE_GAP)
                found = self._found[one].take(near)
                rows = self._nodes.searchsorted(found >> 32)
                worth = scales[rows, field_of(found)] / (1.0 + off.take(near)) ** 2
                frequency = np.bincount(rows, worth, len(scores))
                scores += rarity * frequency / (frequency + weights.saturation)
        return scores

    def whole_lines(self, without: str | None = None) -> Array:
        """Say, for each node and field, whether a title, heading or anchor is the query."""
        wanted = [(at, word) for at, word in self._words if word != without]
        counts = np.zeros((len(self._nodes), FIELDS), bool)
        if not wanted:
            return counts
        last = self._found[wanted[0][1]]
        last = last[last & OPENS_LINE > 0]
        for (earlier_at, _), (at, word) in pairwise(wanted):
            if not len(last):
                return counts
            places, gap = last >> PLACE_SHIFT, at - earlier_at
            after, follows = locate(self._places[word], places + gap)
            same, is_joined = locate(self._places[word], places)
            last = self._found[word][np.where(follows, after, same)[follows | is_joined]]
        last = last[last & CLOSES_LINE > 0]
        if not len(last):
            return counts
        counts[self._nodes.searchsorted(last >> 32), field_of(last)] = True
        # Lines are marked without their stop words, which a name's small words must not be.
        for pair, term in self.matches.pairs.items():
            if not self.matches.index.analyser.stop_words.isdisjoint(pair[:2]):
                counts &= term.counts_in(self._nodes) > 0
        return counts

    def reworded(self, rows: Array) -> Array:
        """Say which rows' titles have a query word with more than its last letter changed.

        "django forms" asks for a page called "Django Form", but not for "How is Django Formed?".
        """
        index, typed = self.matches.index, self.matches.query.words
        stems = set(index.analyser.stems(typed))
        near = {*typed, *(word[:-1] for word in typed)}

        def is_other_form(word: str) -> bool:
            return (
                word not in near and word[:-1] not in typed and index.analyser.stem(word) in stems
            )

        ids = index.array("page.url").take(self._nodes.take(rows)).tolist()
        titles = crawled.titles(index.connection, ids)
        return np.array([any(map(is_other_form, words(title))) for title in titles], bool)

    def opening(self) -> Array:
        """Return, from 0 to 1, how early in each body the words first occur, by their rarity."""
        early = np.zeros(len(self._nodes))
        for word in self._found:
            place = self._first_in(word, TextField.BODY)
            early += self._rarity[word] * (place < FIELD_PLACES) / (1 + place / _OPENING_WORDS)
        return early / (sum(self._rarity.values()) or 1)

    def in_address(self, excused: dict[str, Array]) -> Array:
        """Say whether each URL ends in the last word, and has the rest unless they are excused."""
        ends = np.zeros(len(self._nodes), bool)
        if self._words:
            last = self._found[self._words[-1][1]]
            last = last[last & _FIELD_AND_CLOSE == _CLOSES_URL]
            if not len(last):
                return ends
            ends[self._nodes.searchsorted(last >> 32)] = True
        for _, word in self._words[:-1]:
            if np.count_nonzero(ends):
                ends &= (self._first_in(word, TextField.URL) < FIELD_PLACES) | excused.get(
                    word, False
                )
        return ends

    def _first_in(self, word: str, field: TextField) -> Array:
        """Return a word's first place in a field of each node, or else `FIELD_PLACES`."""
        places = self._places[word]
        starts = self._origins + field * FIELD_PLACES
        if not len(places):
            return np.full(len(starts), FIELD_PLACES)
        first = places.take(places.searchsorted(starts), mode="clip") - starts
        first[first < 0] = FIELD_PLACES
        place: Array = np.minimum(first, FIELD_PLACES)
        return place


def _distances(places: Array, others: Array, gap: int) -> Array:
    """Return how many words the nearest of `others` is from standing `gap` words on."""
    wanted = places + gap
    at = others.searchsorted(wanted)
    after, before = others.take(at, mode="clip"), others.take(at - 1, mode="clip")
    off: Array = np.minimum(abs(after - wanted), abs(wanted - before))
    off[(before == places) | (after == places)] = 0
    return off
