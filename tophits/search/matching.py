"""Which nodes match a query, and how well by BM25F."""

import math
from collections import Counter
from functools import cached_property

import numpy as np

from tophits.common.arrays import Array, locate
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.text.fields import TextField
from tophits.index.text.postings import Postings, TermReader, phrase_postings
from tophits.search.query import Clause, Query
from tophits.search.sites import on_sites
from tophits.search.weights import DEFAULT_WEIGHTS, Weights

# A word that a query says n times counts n to this power.
_REPEATS = 0.8
_NAMES = [TextField.TITLE, TextField.URL, TextField.ANCHORS, TextField.OUTSIDE_ANCHORS]


class Matches:
    """The ascending `nodes` that match a query, and their `bm25f` scores."""

    def __init__(self, index: Index, query: Query, weights: Weights = DEFAULT_WEIGHTS) -> None:
        self.index, self.query, self.weights = index, query, weights
        self._terms: dict[str, TermReader] = {}
        self._postings: dict[Clause, Postings] = {}
        #: Each scored clause's inverse document frequency, raised if the query repeats it.
        self.rarity = {
            clause: self._idf(clause) * repeats**_REPEATS
            for clause, repeats in Counter(query.scored).items()
        }

    @property
    def nodes(self) -> Array:
        return self._scored[0]

    @property
    def bm25f(self) -> Array:
        return self._scored[1]

    @cached_property
    def _scored(self) -> tuple[Array, Array]:
        scores = np.zeros(self.index.size(), np.float32)
        for clause, rarity in self.rarity.items():
            found = self.postings(clause)
            np.add.at(scores, found.nodes, np.float32(rarity) * self.saturated(found))
        nodes = np.flatnonzero(scores > 0)
        if not self.query.scored and self.query.sites:  # a site alone lists its pages
            nodes = np.flatnonzero(self.index.array("page.state") == NodeState.FETCHED)
        for clause in self.query.required:
            nodes = nodes[np.isin(nodes, self.postings(clause).nodes, kind="table")]
        nodes = nodes[self.allowed(nodes)]
        return nodes, scores.take(nodes).astype(float)

    def term(self, word: str) -> TermReader:
        if word not in self._terms:
            self._terms[word] = TermReader(self.index, self.index.term(word))
        return self._terms[word]

    def postings(self, clause: Clause) -> Postings:
        if clause not in self._postings:
            self._postings[clause] = phrase_postings([self.term(word) for word in clause])
        return self._postings[clause]

    def allowed(self, nodes: Array) -> Array:
        """Say which nodes may be results: not noindex, not excluded, and on the sites named."""
        keep: Array = self.index.array("page.state")[nodes] != NodeState.NOINDEX
        for clause in self.query.excluded:
            keep &= ~np.isin(nodes, self.postings(clause).nodes, kind="table")
        if self.query.sites:
            keep &= on_sites(self.index, nodes, self.query.sites)
        if self.query.excluded_sites:
            keep &= ~on_sites(self.index, nodes, self.query.excluded_sites)
        return keep

    def by_field(self, found: Postings) -> Array:
        """Return weighted frequencies, each field's normalised by that field's length."""
        weighted: Array = self._scales(found.nodes) * found.frequencies
        return weighted

    def saturated(self, found: Postings) -> Array:
        """Return BM25F's share, from 0 to 1, of what a clause can be worth."""
        frequency = np.einsum(
            "nf,nf->n", self._scales(found.nodes), found.frequencies.astype(np.float32)
        )
        share: Array = frequency / (frequency + self.weights.saturation)
        return share

    @cached_property
    def in_headings(self) -> Array:
        """Say which of the nodes have every scored clause in their headings."""
        counts = np.zeros(self.index.size(), np.int16)
        for clause in self.rarity:
            found = self.postings(clause)
            counts[found.nodes[found.frequencies[:, TextField.HEADINGS] > 0]] += 1
        every: Array = counts[self.nodes] == len(self.rarity)
        return every

    def naming(self, nodes: Array) -> Array:
        """Say, from 0 to 1, how fully the query is what some ascending nodes are called."""
        total = np.zeros(len(nodes))
        for clause, rarity in self.rarity.items():
            found = self.postings(clause)
            at, present = locate(found.nodes, nodes)
            frequency = self.by_field(Postings(nodes[present], found.frequencies[at[present]]))
            frequency = frequency[:, _NAMES].sum(axis=1)
            total[present] += rarity * frequency / (frequency + self.weights.naming)
        return total / (self.most or 1)

    @cached_property
    def most(self) -> float:
        """The BM25F score that no node can pass."""
        return float(sum(self.rarity.values()))

    def _scales(self, nodes: Array) -> Array:
        """Return what one occurrence is worth in each field of these nodes."""

        def of_all_nodes() -> Array:
            damping = np.array(self.weights.length_damping, np.float32)
            scales: Array = self.index.array("text.lengths").astype(np.float32)
            scales *= damping / self.index.array("text.average_lengths").astype(np.float32)
            scales += 1 - damping
            np.divide(np.array(self.weights.fields, np.float32), scales, out=scales)
            return scales

        key = ("scales", self.weights.fields, self.weights.length_damping)
        return self.index.cached(key, of_all_nodes).take(nodes, axis=0)

    def _idf(self, clause: Clause) -> float:
        holders = len(self.postings(clause).nodes)
        return math.log(1 + (self.index.size() - holders + 0.5) / (holders + 0.5)) if holders else 0
