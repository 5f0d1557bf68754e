"""The terms of many texts: found a batch at a time on the workers, then numbered together."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from tophits.cluster.tasks import TaskRunner
from tophits.common.arrays import Array, offsets
from tophits.index.text.analyser import Analyser
from tophits.index.topics.counts import TermMatrix, terms_of

#: `published_terms` or `telling_words`.
Splitter: TypeAlias = Callable[[str, Analyser], list[str]]


class Batch(NamedTuple):
    """The terms of some texts, how often each word occurs, and the term of each word."""

    terms: TermMatrix
    seen: Counter[str]
    key: dict[str, str]


class Wording:
    """Gathers texts. Each becomes the next row of the table of terms."""

    def __init__(self, tasks: TaskRunner, split: Splitter, language: str, *, stemmed: bool) -> None:
        self._tasks, self._options = tasks, (split, language, stemmed)
        self._seen: Counter[str] = Counter()
        self._key: dict[str, str] = {}
        self._numbers: dict[str, int] = {}
        self._lengths, self._columns = [np.zeros(0, np.int64)], [np.zeros(0, np.int32)]

    def add(self, batches: Iterable[list[str]]) -> Array:
        """Take texts, and say which of them have no terms."""
        before, numbers = len(self._lengths), self._numbers
        for terms, seen, key in self._tasks.map(_worded, batches, *self._options):
            self._seen.update(seen)
            self._key |= key
            number = [numbers.setdefault(name, len(numbers)) for name in terms.keys]
            self._columns.append(np.array(number, np.int32)[terms.matrix.indices])
            self._lengths.append(np.diff(terms.matrix.indptr))
        is_mute: Array = np.concatenate([self._lengths[0], *self._lengths[before:]]) == 0
        return is_mute

    def terms(self) -> TermMatrix:
        """Return what `terms_of` would for all the texts at once."""
        seen, keys = self._seen, sorted(self._numbers)
        label = {
            self._key[word]: word for word in sorted(seen, key=lambda w: (seen[w], -len(w), w))
        }
        place = np.argsort([self._numbers[name] for name in keys]).astype(np.int32)
        columns, lengths = place[np.concatenate(self._columns)], np.concatenate(self._lengths)
        shape = len(lengths), len(keys)
        matrix = csr_array((np.ones(len(columns)), columns, offsets(lengths)), shape)
        return TermMatrix(matrix, keys, [label[name] for name in keys])


def _worded(texts: list[str], split: Splitter, language: str, stemmed: bool) -> Batch:
    analyser = Analyser(language)
    words = [split(text, analyser) for text in texts]
    seen = Counter(word for found in words for word in found)
    key = {word: analyser.stem(word) if stemmed else word for word in seen}
    return Batch(terms_of(words, analyser if stemmed else None), seen, key)
