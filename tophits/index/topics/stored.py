"""The topics as a query reads them."""

from dataclasses import dataclass, field

import numpy as np

from tophits.common.arrays import Array, locate
from tophits.config.index import Level
from tophits.index.reader import Index
from tophits.index.topics.anchor_terms import published_analyser, published_terms, telling_words
from tophits.index.topics.membership import Membership

MODES = ("hubs", "authorities", "terms")
#: What `solver` says of subjects, which are soft k-means. Any other fits the anchor tensor alone.
SUBJECTS = "coupled"


@dataclass(frozen=True)
class TopicFacts:
    """How the topics were fitted. `error` bounds the length that each stored vector has lost.

    `pages` counts the pages whose main topic each one is, and `sites` the sites that those are on.
    The `uncited` topics cite nothing, and have their leading nodes as authorities.
    """

    level: Level
    preset: str
    solver: str
    weights: list[float]
    fit: float
    steps: list[int]
    converged: bool
    error: float
    notes: list[str]
    names: list[str]
    pages: list[int]
    sites: list[int]
    uncited: list[int] = field(default_factory=list)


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
    """The topics of one build, numbered from 0. Each part is read when it is first asked for.

    `leading`, `hubs` and `authorities` score the nodes of `facts.level`. Where those are not pages,
    the ones with `page_` score pages.
    """

    def __init__(self, index: Index) -> None:
        self._index = index
        self.facts: TopicFacts = index.cached("topics", lambda: TopicFacts(**index.fact("topics")))
        self.names = self.facts.names
        self.are_subjects = self.facts.solver == SUBJECTS

    @property
    def hubs(self) -> SparseFactors:
        return self._factors("hubs")

    @property
    def authorities(self) -> SparseFactors:
        return self._factors("authorities")

    @property
    def leading(self) -> SparseFactors:
        """The nodes most about each topic. Anchors alone know no others than the authorities."""
        return self._factors("leading") if self.are_subjects else self.authorities

    @property
    def roles(self) -> list[SparseFactors]:
        """The different lists of nodes that topics have."""
        return [self.authorities, self.hubs, *([self.leading] if self.are_subjects else [])]

    @property
    def terms(self) -> SparseFactors:
        return self._factors("terms")

    @property
    def page_hubs(self) -> SparseFactors:
        return self._factors("page_hubs")

    @property
    def page_authorities(self) -> SparseFactors:
        return self._factors("page_authorities")

    @property
    def labels(self) -> dict[int, str]:
        """The word that shows each term."""
        return self._index.cached("topic labels", lambda: dict(self._terms().values()))

    @property
    def main_topic(self) -> Array:
        """Each page's best topic, or -1."""
        return self._index.array("members.topic")[:, 0]

    @property
    def main_share(self) -> Array:
        """Each page's share in its best topic, from 0 to 1."""
        return self._index.array("members.share")[:, 0]

    def shares(self, pages: Array) -> Array:
        """Return a row for each of these pages, with its shares in its best few topics."""
        return self._members(pages).dense(len(self.names))

    def parts_in(self, topic: int, pages: Array) -> Array:
        """Say how far these pages' links are a topic's: their shares, or their hub scores."""
        if self.are_subjects:
            return self._members(pages).share_in(topic)
        hubs, scores = self.hubs.of(topic)
        at, is_hub = locate(hubs, self._index.groups(self.facts.level)[pages])
        return np.where(is_hub, np.append(scores, 0)[at], 0)

    def matches(self, text: str) -> Array:
        """Return q·w for each topic, where q is 1 at each term of the text."""
        analyser, terms = self._index.analyser, self._terms()
        if self.facts.preset == "paper":
            language = self._index.fact("settings")["language"]
            keys = published_terms(text, published_analyser(language)) if text.strip() else []
        else:
            keys = analyser.stems(telling_words(text, analyser))
        return self.terms.summed_at([terms[key][0] for key in keys if key in terms])

    def blended_terms(self, weights: Array, keys: list[str]) -> Array:
        """Return these terms' scores in a weighted sum of the topics; the best of all has 1."""
        known = self._terms()
        scores = self.terms.blended(weights, len(self._index.fact("tensor_terms")) + 1).clip(min=0)
        places = np.array([known[key][0] if key in known else -1 for key in keys], int)
        found: Array = scores[places] / (scores.max() or 1)
        return found

    def _members(self, pages: Array) -> Membership:
        return Membership(*(self._index.array(f"members.{n}")[pages] for n in ("topic", "share")))

    def _terms(self) -> dict[str, tuple[int, str]]:
        terms: dict[str, tuple[int, str]] = self._index.fact("topic_terms")
        return terms

    def _factors(self, mode: str) -> SparseFactors:
        return self._index.cached(("topics", mode), lambda: SparseFactors(self._index, mode))


def stored_topics(index: Index) -> StoredTopics:
    """Return the topics, as this connection reads them."""
    return StoredTopics(index)
