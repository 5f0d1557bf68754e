"""A topic's three lists: the nodes most about it, those that it cites, and those that cite them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.tensors.model import unit_columns
from tophits.analysis.vectors import reciprocal, row_shares, unit
from tophits.common.arrays import Array, locate, paired, rounded, unpaired
from tophits.config.index import IndexSettings, Level
from tophits.index.links.graph import page_graph
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.topics.membership import main_topics
from tophits.index.topics.subjects.recipe import Recipe
from tophits.index.topics.tensor import LinkTensor, link_tensor
from tophits.store.crawled import LinkRows

_TOLERANCE, _MOST_STEPS = 1e-6, 50


class Roles(NamedTuple):
    """Unit scores of nodes, and the pages' scores as hubs. A topic that cites nothing has zeros."""

    hubs: Array
    authorities: Array
    page_hubs: Array


@dataclass(frozen=True, eq=False)
class Citations:
    """The tensor's pairs of a hub and an authority, with the words and the pages behind each.

    `wordings` (pair × term) has the tensor's fibres, each scaled to sum 1. `pages` (page × pair)
    marks the pages that make each citation, since a hub's pages may be on many topics.
    """

    index: Index
    anchors: LinkTensor
    hub: Array
    authority: Array
    wordings: csr_array
    pages: csr_array

    @classmethod
    def of(cls, index: Index, anchors: LinkTensor, graph: csr_array, by_site: bool) -> "Citations":
        """Find the tensor's pairs in a page graph.

        A site's links to itself count only where the nodes are pages, and not `by_site`.
        """
        tensor, group = anchors.tensor, index.groups(anchors.level)
        pairs, pair = np.unique(paired(*tensor.coords[:2]), return_inverse=True)
        values = tensor.values / np.bincount(pair, tensor.values)[pair]
        wordings = csr_array((values, (pair, tensor.coords[2])), (len(pairs), tensor.shape[2]))
        source, target = graph.tocoo().coords
        apart = index.groups("site") if by_site or anchors.level != "page" else group
        kept = apart.take(source) != apart.take(target)
        source, target = source[kept], target[kept]
        at, is_pair = locate(pairs, paired(group.take(source), group.take(target)))
        if anchors.level == "page":
            is_pair &= index.array("page.state")[target] != NodeState.GONE
        places = source[is_pair], at[is_pair]
        pages = csr_array((np.ones(is_pair.sum()), places), (index.size(), len(pairs)))
        pages.data[:] = 1
        hub, authority = unpaired(pairs)
        if anchors.level == "page":
            authority = index.array("page.original")[authority]
        return cls(index, anchors, hub, authority, wordings, pages)

    @classmethod
    def among(cls, index: Index, links: LinkRows, level: Level) -> "Citations":
        """Return those of a tensor that is made of these few links alone."""
        settings = IndexSettings(level=level, linked=True)
        anchors = link_tensor(index.connection, index.nodes(), links, settings)
        return cls.of(index, anchors, page_graph(links, index.size())[0], by_site=False)

    @property
    def level(self) -> Level:
        return self.anchors.level

    def roles(
        self,
        pages: Array,
        shares: Array,
        terms: Array,
        recipe: Recipe,
        resemblance: Array | float = 0.0,
    ) -> Roles:
        """Score the topics that are the columns of the pages' shares, and of the terms' weights.

        An authority is cited by a page with a share in the topic. Pages that only have a
        `resemblance` to the topic help to order the authorities.
        """
        own, size = self.pages[pages], self.index.size(self.level)
        hubs, authorities = np.zeros((2, size, shares.shape[1]))
        citers = np.bincount(self.index.array(f"{self.level}.target"), minlength=size).clip(min=1)
        priors = self._priors(citers, recipe)
        specificity = recipe.page_specificity if self.level == "page" else recipe.site_specificity
        parts = shares + recipe.resembling_pages * resemblance
        main_topic = main_topics(shares)
        for topic, members in enumerate(shares.T):
            votes = np.bincount(self.authority, (own.T @ members).clip(max=1), size)
            citing = own.T @ parts[:, topic]
            pairs = np.flatnonzero((citing > 0) & (votes[self.authority] > 0))
            words = np.sqrt(terms[:, topic] / terms[:, topic].max(initial=1e-12))
            in_words = recipe.any_anchor + self.wordings[pairs] @ words
            weights = np.sqrt(in_words * np.sqrt(np.log1p(citing[pairs])))
            links = csr_array((weights, (self.hub[pairs], self.authority[pairs])), (size, size))
            by_main = np.bincount(self.authority, own.T @ (main_topic == topic), size) > 0
            own_priors = priors * (votes / citers) ** specificity
            own_priors[~by_main] *= recipe.minor_citation
            authorities[:, topic] = reinforced_authorities(links, own_priors, recipe.hub_power)
        authorities = unit_columns(_in_best_topics(authorities, recipe.later_topics))[0]
        for topic, (members, scores) in enumerate(zip(shares.T, authorities.T, strict=True)):
            votes = np.log1p(own.T @ members) * scores[self.authority]
            hubs[:, topic] = np.bincount(self.hub, votes, size)
        cited = csr_array((own.data, self.authority[own.indices], own.indptr), (len(pages), size))
        return Roles(unit_columns(hubs)[0], authorities, shares * (cited @ authorities))

    def _priors(self, citers: Array, recipe: Recipe) -> Array:
        """Doubt a node that hardly anyone links to, and one that nearly everyone does."""
        everyone = np.count_nonzero(np.diff(self.index.array(f"{self.level}.first"))) + 1
        idf = np.log(everyone / citers) / -np.log(recipe.ubiquitous)
        priors: Array = citers / (citers + recipe.few_citers) * idf.clip(max=1) ** 2
        return priors


def reinforced_authorities(links: csr_array, priors: Array, hub_power: float) -> Array:
    """Return the unit limit of `a = priors · Aᵀh` and `h = (A·a)^hub_power`.

    That is HITS with diminishing returns, so that the densest group does not take all.
    """
    hubs, authorities = np.ones(len(priors)), np.zeros(len(priors))
    for _ in range(_MOST_STEPS):
        authorities, before = unit(priors * (links.T @ hubs)), authorities
        if abs(authorities - before).max() < _TOLERANCE:
            break
        hubs = (links @ authorities) ** hub_power
    return authorities


def _in_best_topics(scores: Array, power: float) -> Array:
    """Lower a node's score in its second-best topic, more in its third, and so on."""
    scores = scores * reciprocal(scores.max(axis=0))
    rows = np.flatnonzero(np.count_nonzero(scores, axis=1) > 1)
    places = (-rounded(scores[rows])).argsort(axis=1, kind="stable").argsort(axis=1) + 1
    scores[rows] /= places**power
    return scores


def leading_scores(index: Index, level: Level, pages: Array, relevance: Array) -> Array:
    """Return a unit column of scores of nodes for each column of the pages' weighted relevance.

    A node leads by how much it has on a topic, and by how much of it is on that topic.
    """
    holds = csr_array(
        (np.ones(len(pages)), (index.groups(level)[pages], np.arange(len(pages)))),
        (index.size(level), len(pages)),
    )
    amounts = unit_columns(holds @ relevance)[0]
    return unit_columns(np.sqrt(amounts * row_shares(amounts)))[0]
