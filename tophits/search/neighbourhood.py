"""Ranking a query's base set: HITS, SALSA, randomised HITS and degrees."""

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.graphs.hits import Hits, hits
from tophits.analysis.graphs.salsa import randomised_hits, salsa
from tophits.common.arrays import Array, best_first
from tophits.common.formatting import iteration_notes
from tophits.search.baseset import BaseSet
from tophits.search.scoring import Scored

# Below this share of the best, a score only says that a page is linked beside something relevant.
_NEGLIGIBLE = 0.002


def rank_base_set(base: BaseSet, method: str, *, hubs: bool) -> Scored:
    """Score the base set's authorities or hubs; equal scores keep the text order."""
    weights = (base.hub_links if hubs else base.authority_links).sum(axis=1 if hubs else 0)
    scores, notes = weights, []
    if method != "indegree":
        found = _solved(base, method, hubs=hubs)
        scores = found.hubs if hubs else found.authorities
        notes = iteration_notes(found.steps, converged=found.converged, unique=found.unique)
    if base.relevance is not None:
        scores = scores * (base.relevance.hubs if hubs else base.relevance.authorities)
        scores[scores < _NEGLIGIBLE * scores.max(initial=0.0)] = 0
        scores = scores if method == "indegree" else scores / scores.sum()
    order = best_first(base.text)
    signals = {"relevance": base.text[order], "weight of links": weights[order]}
    return Scored(base.nodes[order], scores[order], signals, [*base.notes, *notes])


def with_relevance(base: BaseSet, links: csr_array) -> csr_array:
    """Multiply each link's weight by the relevance of both of its ends."""
    return links if base.relevance is None else _scaled(links, *base.relevance)


def _scaled(links: csr_array, sources: Array, targets: Array) -> csr_array:
    ends = sources.repeat(np.diff(links.indptr)) * targets[links.indices]
    return csr_array((links.data * ends, links.indices, links.indptr), links.shape)


def _solved(base: BaseSet, method: str, *, hubs: bool) -> Hits:
    if method != "hits":
        walk = salsa if method == "salsa" else randomised_hits
        links = with_relevance(base, base.hub_links if hubs else base.authority_links)
        return walk(links, weighted=True)
    forward, back = base.authority_links, base.hub_links
    if base.relevance is not None:
        # Scaling a node's new score is the same as scaling the links that pass it on.
        ones = np.ones(len(base.nodes))
        forward = _scaled(forward, base.relevance.hubs, ones)
        back = _scaled(back, ones, base.relevance.authorities)
    return hits(forward, weighted=True, hub_links=None if back is forward else back, compiled=False)
