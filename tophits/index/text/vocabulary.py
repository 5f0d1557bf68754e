"""The words and terms of a whole collection, gathered batch by batch."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from itertools import count

import numpy as np

from tophits.common.arrays import Array
from tophits.index.text.inversion import Lexicon
from tophits.store import index_tables


class Vocabulary:
    """Numbers stems as they are met. Their terms, known at the end, number them in order."""

    def __init__(self) -> None:
        self._stems: dict[str, int] = defaultdict(count().__next__)
        self._words: dict[str, int] = defaultdict(count().__next__)
        self._rows = np.zeros((0, 2), np.int64)  # each word's stem and count
        #: Once saved, the place of each word's number among the sorted words.
        self.word_places = np.zeros(0, np.int32)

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
        """Return the number of each stem, or -1 for one that was never met."""
        return np.array([self._stems.get(stem, -1) for stem in stems], np.int32)

    def save(self, connection: sqlite3.Connection) -> Array:
        """Store the stems and the words, and return the term of each stem's number."""
        stems, words = sorted(self._stems), sorted(self._words)
        terms = np.argsort(_numbers(self._stems, stems)).astype(np.int32)
        numbers = self.word_numbers(words)
        stem, counts = self._rows[numbers].T
        index_tables.save_vocabulary(
            connection, stems, words, terms[stem].tolist(), counts.tolist()
        )
        self.word_places = np.argsort(numbers).astype(np.int32)
        return terms


def _numbers(numbering: dict[str, int], names: Iterable[str]) -> Array:
    return np.fromiter(map(numbering.__getitem__, names), np.int32)
