"""The factors as a query reads them."""

from dataclasses import dataclass

import numpy as np

from tophits.common.arrays import Array
from tophits.config.index import Level
from tophits.index.reader import Index
from tophits.index.topics.anchor_terms import published_terms, telling_words

MODES = ("hubs", "authorities", "terms")


@dataclass(frozen=True)
class TopicFacts:
    """How the topics were fitted. `error` bounds the length that each stored vector has lost."""

    level: Level
    preset: str
    solver: str
    weights: list[float]
    fit: float
    steps: list[int]
    converged: bool
    error: float
    notes: list[str]


class SparseFactors:
    """One sparse vector for each topic, over the nodes or the terms."""

    def __init__(self, index: Index, mode: str) -> None:
        self._first = index.array(f"topics.{mode}.first")
        self.index = index.array(f"topics.{mode}.index")
        self.value = index.array(f"topics.{mode}.value")
        self.topic = np.arange(len(self._first) - 1).repeat(np.diff(self._first))

    def of(self, topic: int) -> tuple[Array, Array]:
        """Return the places and values of one topic's vector."""
        part = slice(self._first[topic], self._first[topic + 1])
        return self.index[part], self.value[part]

    def summed_at(self, places: list[int]) -> Array:
        """Return each vector's product with one that is 1 at these places."""
        chosen = np.flatnonzero(np.isin(self.index, np.array(places, np.int32), kind="sort"))
        return np.bincount(self.topic[chosen], self.value[chosen], len(self._first) - 1)

    def blended(self, weights: Array, size: int) -> Array:
        """Return the weighted sum of the vectors."""
        return np.bincount(self.index, self.value * weights[self.topic], size)

    def dense(self, size: int) -> Array:
        """Return a matrix with a column for each topic."""
        matrix = np.zeros((size, len(self._first) - 1))
        matrix[self.index, self.topic] = self.value
        return matrix


class StoredTopics:
    """Everything that a query needs of the topics. It holds no connection."""

    def __init__(self, index: Index) -> None:
        self.facts = TopicFacts(**index.fact("topics"))
        self.hubs, self.authorities, self.terms = (SparseFactors(index, mode) for mode in MODES)
        self._analyser = index.analyser
        self._terms: dict[str, tuple[int, str]] = index.fact("topic_terms")
        self.labels = dict(self._terms.values())

    def matches(self, text: str) -> Array:
        """Return q·w for each topic, where q is 1 at each term of the text."""
        if self.facts.preset == "paper":
            keys = published_terms(text, self._analyser) if text.strip() else []
        else:
            keys = [self._analyser.stem(word) for word in telling_words(text, self._analyser)]
        return self.terms.summed_at([self._terms[key][0] for key in keys if key in self._terms])


def stored_topics(index: Index) -> StoredTopics:
    return index.cached("topics", lambda: StoredTopics(index))
