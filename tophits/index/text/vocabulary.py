"""The words and terms of a whole collection, gathered batch by batch."""

import sqlite3
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from itertools import count

import numpy as np

from tophits.common.arrays import Array
from tophits.index.text.inversion import Lexicon
from tophits.store import index_tables

_NO_WORDS = Lexicon([], np.zeros(0, np.int32), np.zeros(0, np.int64), [])


class Vocabulary:
    """Numbers stems as they are met. Their terms, known at the end, number them in order."""

    def __init__(self) -> None:
        self._stems: dict[str, int] = defaultdict(count().__next__)
        self._words: dict[str, int] = defaultdict(count().__next__)
        self._rows = np.zeros((0, 2), np.int64)  # each word's stem and count
        #: Once saved: the sorted stems; the place of each word's number among the sorted words;
        #: and the terms and places of the stems and words that were kept from an earlier build.
        self.stems: list[str] = []
        self.word_places = self.kept_terms = self.kept_places = np.zeros(0, np.int32)

    def add(self, lexicon: Lexicon) -> Array:
        """Take in a batch's words, and return the number of each of its stems."""
        stems, words = _numbers(self._stems, lexicon.stems), _numbers(self._words, lexicon.words)
        if len(self._rows) < len(self._words):
            self._rows = np.pad(self._rows, ((0, len(self._words)), (0, 0)))
        self._rows[words, 0] = stems[lexicon.terms]
        self._rows[words, 1] += lexicon.counts
        return stems

    def word_numbers(self, words: list[str]) -> Array:
        """Return the provisional numbers of words that were added."""
        return _numbers(self._words, words)

    def known(self, stems: list[str]) -> Array:
        """Once saved, return the term of each stem, or -1 for one that is none."""
        at, is_new = _places(stems, self.stems)
        return np.where(is_new, -1, at)

    def save(self, connection: sqlite3.Connection, kept: Lexicon = _NO_WORDS) -> Array:
        """Store the stems and words, with `kept` sorted ones; return each stem number's term."""
        self.stems, terms, self.kept_terms = _merged(self._stems, kept.stems)
        words, self.word_places, self.kept_places = _merged(self._words, kept.words)
        term, count = np.zeros((2, len(words)), np.int64)
        term[self.kept_places], count[self.kept_places] = self.kept_terms[kept.terms], kept.counts
        stem, own_count = self._rows[: len(self._words)].T
        term[self.word_places] = terms[stem]
        count[self.word_places] += own_count
        index_tables.save_vocabulary(connection, self.stems, words, term, count)
        return terms


def _merged(numbering: dict[str, int], kept: list[str]) -> tuple[list[str], Array, Array]:
    """Return all the names in order, and the places there of each number and each kept name."""
    own = sorted(numbering)
    at, is_new = _places(own, kept)
    places = np.empty(len(own), np.int32)
    places[_numbers(numbering, own)] = at + is_new.cumsum() - is_new
    before = np.arange(len(kept))
    names = np.insert(np.array(kept, object), at[is_new], np.array(own, object)[is_new]).tolist()
    return names, places, before + np.searchsorted(at[is_new], before, "right")


def _places(names: list[str], ordered: list[str]) -> tuple[Array, Array]:
    """Return where each name belongs in a sorted list, and whether it is missing there."""
    at = [bisect_left(ordered, name) for name in names]
    is_new = [ordered[n : n + 1] != [name] for n, name in zip(at, names, strict=True)]
    return np.array(at, np.int64), np.array(is_new, bool)


def _numbers(numbering: dict[str, int], names: Iterable[str]) -> Array:
    return np.fromiter(map(numbering.__getitem__, names), np.int32)
