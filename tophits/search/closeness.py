"""Signals from where a query's words stand: together, as a whole line, early, or in the URL."""

from itertools import pairwise

import numpy as np

from tophits.common.arrays import Array, locate
from tophits.index.text.fields import (
    CLOSES_LINE,
    FIELD_PLACES,
    FIELD_SHIFT,
    FIELDS,
    FORM,
    LINE_GAP,
    OPENS_LINE,
    PLACE_SHIFT,
    TextField,
    form_bits,
)
from tophits.index.text.postings import occurrences_in
from tophits.languages.scripts import is_unspaced
from tophits.languages.words import FLAG_MARK, words
from tophits.search.bm25f import field_scales
from tophits.search.matching import Matches
from tophits.store import crawled

# A word this far into the body has half the worth of the first.
_OPENING_WORDS = 50
_NAME_WORDS = 4
_FIELD_AND_CLOSE = 7 << FIELD_SHIFT | CLOSES_LINE
_CLOSES_URL = TextField.URL << FIELD_SHIFT | CLOSES_LINE
# Above its own bits, a place has a cell: its field, and the row of its node times this.
_CELLS = (1 << 32 - PLACE_SHIFT) // FIELD_PLACES
_CELL_SHIFT = FIELD_PLACES.bit_length() - 1
#: What two words count as, by how many places they are from standing as they were typed.
_NEARNESS = np.append(1 / np.arange(1, LINE_GAP + 1) ** 2, 0)


class Closeness:
    """Where the query's words stand in some ascending nodes.

    Two words in one place, as the parts of `addEventListener` are, stand as they were typed.
    """

    def __init__(self, matches: Matches, nodes: Array) -> None:
        self.matches, self._nodes, flags = matches, nodes, matches.query.flags
        self._rarity = {w: rarity for clause, rarity in matches.idf.items() for w in clause}
        # Stop words are not looked up, but each keeps its place between the others.
        marked = (FLAG_MARK + word if word in flags else word for word in matches.query.words)
        self._words = [(at, word) for at, word in enumerate(marked) if word in self._rarity]
        terms = {word: matches.query_term((word,)) for _, word in self._words}
        has_parts = [term.has_parts for term in terms.values()]
        # Parts are worth reading where neighbouring words may be in one name.
        with_parts = any(map(all, pairwise(has_parts))) and len(terms) <= _NAME_WORDS
        lists = [
            [
                lists
                for spelling in term.spellings
                if with_parts or not spelling.is_part
                for lists in spelling.position_lists(matches.index)
            ]
            for term in terms.values()
        ]
        self._found = dict(zip(terms, occurrences_in(nodes, lists), strict=True))
        self._places = {word: found >> PLACE_SHIFT for word, found in self._found.items()}

    def proximity(self) -> Array:
        """Score each pair of neighbouring query words as a term that occurs where they are near."""
        size, weights, counts, rarities = len(self._nodes), self.matches.weights, [], []
        for (first_at, first), (second_at, second) in pairwise(self._words):
            one, other, gap = self._places[first], self._places[second], second_at - first_at
            if len(other) < len(one):
                one, other, gap = other, one, -gap
            # Neighbouring characters are scored already, as the query's terms.
            if first != second and len(one) and not (is_unspaced(first) and is_unspaced(second)):
                nearness = _NEARNESS.take(_distances(one, other, gap), mode="clip")
                counts.append(np.bincount(one >> _CELL_SHIFT, nearness, size * _CELLS))
                rarities.append((self._rarity[first] + self._rarity[second]) / 2)
        if not counts:
            return np.zeros(size)
        scales = field_scales(self.matches.index, weights).take(self._nodes, axis=0)
        by_field = np.array(counts).reshape(-1, size, _CELLS)[:, :, :FIELDS]
        frequency = np.einsum("pnf,nf->pn", by_field, scales.astype(float))
        scores: Array = np.dot(rarities, frequency / (frequency + weights.saturation))
        return scores

    def whole_lines(self, without: str | None = None) -> Array | None:
        """Say, for each node and field, whether a title, heading or anchor is the query.

        None says that no line is.
        """
        wanted = [(at, word) for at, word in self._words if word != without]
        if not wanted:
            return None
        last = self._found[wanted[0][1]]
        last = last.compress((last & OPENS_LINE).astype(bool))
        for (earlier_at, _), (at, word) in pairwise(wanted):
            if not len(last):
                return None
            # The next word follows or else, as a part of the same name, has the same place.
            places = np.add.outer((at - earlier_at, 0), last >> PLACE_SHIFT)
            (after, same), (follows, is_joined) = locate(self._places[word], places)
            last = self._found[word].take(np.where(follows, after, same)[follows | is_joined])
        last = last.compress(last & CLOSES_LINE)
        if not len(last):
            return None
        cells = np.zeros((len(self._nodes), _CELLS), bool)
        cells.put(last >> PLACE_SHIFT + _CELL_SHIFT, True)
        counts = cells[:, :FIELDS]
        # Lines are marked without their stop words, which a name's small words must not be.
        for pair, term in self.matches.pairs.items():
            if any(map(self.matches.query.languages.is_stop_word, pair[:2])):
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

    def exact_forms(self) -> Array:
        """Return the rarity of the words that each node has in the form that was typed."""
        scores = np.zeros(len(self._nodes))
        for word, found in self._found.items():
            scores[found.compress(found & FORM == form_bits(word)) >> 32] += self._rarity[word]
        return scores

    def opening(self) -> Array:
        """Return, from 0 to 1, how early in each body the words first occur, by their rarity."""
        if not self._found:
            return np.zeros(len(self._nodes))
        places = self._first_in(TextField.BODY, list(self._found))
        early = (places < FIELD_PLACES) / (_OPENING_WORDS + places)
        scale = _OPENING_WORDS / (sum(self._rarity.values()) or 1)
        scores: Array = np.dot([self._rarity[word] * scale for word in self._found], early)
        return scores

    def in_address(self, excused: dict[str, Array]) -> Array:
        """Return the rows whose URL ends in the last word, and has the rest unless excused."""
        if not self._words:
            return np.zeros(0, np.intp)
        *others, last = (word for _, word in self._words)
        found = self._found[last]
        rows: Array = found.compress(found & _FIELD_AND_CLOSE == _CLOSES_URL) >> 32
        if others and len(rows):
            is_there = self._first_in(TextField.URL, others, rows) < FIELD_PLACES
            for word, there in zip(others, is_there, strict=True):
                if word in excused:
                    there |= excused[word].take(rows)
            rows = rows[np.logical_and.reduce(is_there)]
        return rows

    def _first_in(self, field: TextField, words: list[str], rows: Array | None = None) -> Array:
        """Return words' first places in a field of some rows; if none, `FIELD_PLACES` or more."""
        rows = np.arange(len(self._nodes)) if rows is None else rows
        starts = (rows << 32 - PLACE_SHIFT) + int(field) * FIELD_PLACES
        firsts = [
            places.take(places.searchsorted(starts), mode="clip") if len(places) else starts - 1
            for places in map(self._places.__getitem__, words)
        ]
        # A place before the field, which is negative, becomes one far beyond it.
        return (np.array(firsts) - starts).view(np.uint64).astype(float)


def _distances(places: Array, others: Array, gap: int) -> Array:
    """Return, for each place, how far the nearest other one is from standing `gap` words on."""
    wanted = places + gap
    at = others.searchsorted(wanted)
    after, before = others.take(at, mode="clip"), others.take(at - 1, mode="clip")
    off: Array = np.minimum(abs(after - wanted), abs(wanted - before))
    off[(before if gap > 0 else after) == places] = 0
    return off
