"""Where a query's terms stand in some nodes."""

from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array, locate
from tophits.index.text.fields import (
    CLOSES_LINE,
    FIELD_PLACES,
    FIELD_SHIFT,
    FORM,
    OPENS_LINE,
    PLACE_SHIFT,
    TextField,
    form_bits,
)
from tophits.index.text.postings import occurrences_in
from tophits.languages.words import FLAG_MARK
from tophits.search.matching import Matches
from tophits.search.query import Clause

#: An occurrence shifted by `FIELD_SHIFT` is its cell: its field, plus its node's row times this.
CELLS = (1 << 32) >> FIELD_SHIFT
_IS_NAME = ~np.isin(np.arange(CELLS), (TextField.HEADINGS, TextField.BODY))
_IS_HEADING_OR_ANCHOR = np.isin(
    np.arange(CELLS), (TextField.HEADINGS, TextField.ANCHORS, TextField.OUTSIDE_ANCHORS)
)


class TypedTerm(NamedTuple):
    """A word or gram, and the place `at` which it starts among the words that were typed."""

    at: int
    term: Clause


class PositionFeatures:
    """The occurrences of the query's `telling` terms in some ascending nodes, numbered from 0.

    Arrays by term are in the order of `idf`. `site_fits` says how fully some of the words name each
    node's site. A page need not repeat the name of its site to be about it.
    """

    def __init__(self, matches: Matches, nodes: Array, site_fits: dict[str, Array]) -> None:
        self._matches, self._nodes = matches, nodes
        self._site_fits: dict[Clause, Array] = {(word,): fit for word, fit in site_fits.items()}
        self.idf = dict(matches.idf)
        # A stop word tells as part of a name, such as `Frame.where`.
        for pair, name in matches.pairs.items():
            self.idf |= {(word,): name.idf for word in pair[:2] if (word,) not in self.idf}
        #: Each term's share of the query's idf.
        self.shares = np.array([*self.idf.values()]) / (sum(self.idf.values()) or 1)
        flags, sizes = matches.query.flags, sorted(set(map(len, self.idf)))
        self._words = tuple(FLAG_MARK + w if w in flags else w for w in matches.query.words)
        self.telling = [
            TypedTerm(at, term)
            for size in sizes
            for at in range(len(self._words) - size + 1)
            if (term := self._words[at : at + size]) in self.idf
        ]
        self.telling.sort()
        terms = list(map(matches.query_term, self.idf))
        # The parts of camelCase words are worth reading only if the whole query may be one such.
        with_parts = len(terms) > 1 and all(term.has_parts for term in terms)
        lists = [
            [
                own
                for spelling in term.spellings
                if with_parts or not spelling.is_part
                for own in spelling.position_lists(matches.index)
            ]
            for term in terms
        ]
        found = occurrences_in(nodes, lists)
        self.by_term = dict(zip(self.idf, found, strict=True))
        self._number = {term: number for number, term in enumerate(self.idf)}
        self._found, self._sizes = np.concatenate(found), list(map(len, found))
        # All occurrences in one ascending array, in which each term has rows of its own.
        self._keys = (np.arange(len(found)) * len(nodes) << 32).repeat(self._sizes)
        self._keys += self._found
        self._cells = self._keys >> FIELD_SHIFT
        counts = np.bincount(self._cells, minlength=len(found) * len(nodes) * CELLS)
        #: How often each term is in each node and field.
        self.counts = counts.reshape(len(found), len(nodes), CELLS)

    def has_exact_form(self) -> Array:
        """Say whether each node has each term in the very form that was typed."""
        forms = np.array([form_bits(term[0]) for term in self.idf]).repeat(self._sizes)
        found = np.zeros(self.counts.shape[:2], bool)
        found.put(self._keys.compress(self._keys & FORM == forms) >> 32, True)
        return found

    def first_places(self, field: int) -> Array:
        """Return where each term first stands in a field of each node, if it does."""
        starts = self._cells.searchsorted(np.arange(field, self.counts.size, CELLS))
        firsts = self._keys.take(starts, mode="clip") if len(self._cells) else starts
        return (firsts >> PLACE_SHIFT & FIELD_PLACES - 1).reshape(len(self.idf), -1)

    def passages(self, length: int, most: int) -> Iterator[Array]:
        """Yield, term by term, the passage of each occurrence in a body.

        Each node has `most` passages, a power of 2, and a longer body starts them again.
        """
        found = self._found.compress(self._cells & CELLS - 1 == TextField.BODY)
        numbers = (found >> 32) * most + (found // (length << PLACE_SHIFT) & most - 1)
        bounds = accumulate(self.counts[:, :, TextField.BODY].sum(axis=1).tolist(), initial=0)
        return (numbers[start:stop] for start, stop in pairwise(bounds))

    def distances(self, pairs: list[tuple[TypedTerm, TypedTerm]]) -> tuple[Array, Array]:
        """Take each occurrence of the first term of each pair, and look for the second.

        Return its cell, counted on from pair to pair, and how far the nearest second term is from
        standing as it was typed. Two in one place, as the parts of `addEventListener` are, do.
        """
        own = [self.by_term[one.term] for one, _ in pairs]
        pair, found = np.arange(len(own)).repeat(list(map(len, own))), np.concatenate(own)
        numbers, gaps = np.array([(self._number[b.term], b.at - a.at) for a, b in pairs]).T
        same = (found + (numbers * len(self._nodes) << 32).take(pair)) >> PLACE_SHIFT
        wanted, places = same + gaps.take(pair), self._keys >> PLACE_SHIFT
        at = places.searchsorted(wanted)
        after, before = places.take(at, mode="clip"), places.take(at - 1, mode="clip")
        off = np.minimum(abs(after - wanted), abs(wanted - before))
        off[(before == same) | (after == same)] = 0
        return pair * (len(self._nodes) * CELLS) + (found >> FIELD_SHIFT), off

    def or_in_site_name(self, is_held: Array) -> Array:
        """Given whether each node has each term, count those that name its site as held too."""
        held = is_held.astype(float)
        for term, fit in self._site_fits.items():
            row = self._number[term]
            held[row] = np.maximum(held[row], fit)
        return held

    @cached_property
    def naming(self) -> Array:
        """The share of the query that is in what each node is called: title, URL and anchors."""
        share: Array = self.shares @ (self.counts @ _IS_NAME > 0)
        return share

    @cached_property
    def whole_lines(self) -> Array:
        """Count the headings and anchors that are the query word for word, by node and field.

        A line may lack a word that names its site. Stop words and a number at its ends are ignored.
        """
        size = len(self._nodes) * CELLS
        lines = np.bincount(self._lines(), minlength=size).astype(float)
        for name, fit in self._site_fits.items():
            if len(cells := self._lines(without=name)):
                lines += np.bincount(cells, fit.take(cells // CELLS), size)
        return lines.reshape(-1, CELLS)

    def _lines(self, without: Clause = ()) -> Array:
        """Return the cell of each line that is the query, or is that `without` a word."""
        scored = [one for one in self.telling if one.term in self._matches.idf]
        if not (wanted := [one for one in scored if one.term != without]):
            return np.zeros(0, np.intp)
        first, last = wanted[0], max(wanted, key=lambda one: one.at + len(one.term))
        starts = self._exact(first.term, OPENS_LINE)
        starts = starts[_IS_HEADING_OR_ANCHOR.take(starts // FIELD_PLACES & CELLS - 1)] - first.at
        for at, term in [last, *wanted[1:]]:
            if len(starts):
                places = self._exact(term, CLOSES_LINE * (at == last.at))
                starts = starts[locate(places, starts + at)[1]]
        # Stop words come last: they are slow to read, and few lines get that far.
        covered = {at + step for at, term in scored for step in range(len(term))}
        for at, word in enumerate(self._words):
            if len(starts) and at not in covered:
                (found,) = occurrences_in(self._nodes, [self._matches.term(word).separate_lists])
                starts = starts[locate(found >> PLACE_SHIFT, starts + at)[1]]
        cells: Array = (starts + first.at) // FIELD_PLACES
        return cells

    def _exact(self, term: Clause, marks: int) -> Array:
        """Return the places where a term has the form that was typed, and these marks."""
        found = self.by_term[term]
        exact: Array = found.compress(found & (FORM | marks) == form_bits(term[0]) | marks)
        return exact >> PLACE_SHIFT
