"""Ranking a query's base set: HITS, SALSA, randomised HITS and degrees."""

from functools import partial

import numpy as np
from scipy.sparse import csr_array, diags_array

from tophits.analysis.graphs.hits import Hits, hits
from tophits.analysis.graphs.salsa import randomised_hits, salsa
from tophits.analysis.vectors import shares
from tophits.common.arrays import Array, best_first, locate, places_of
from tophits.common.formatting import iteration_notes
from tophits.search.baseset import BaseSet, RoleRelevance
from tophits.search.scoring import Scored, relative
from tophits.store.crawled import LinkRows

# Each page votes for itself with this weight, so that a relevant page needs no link to be listed.
_OWN_VOTE = 0.04
_TOLERANCE, _MAX_STEPS = 1e-10, 100


def rank_base_set(base: BaseSet, method: str, *, hubs: bool) -> Scored:
    """Score the base set's authorities or hubs; equal scores keep the text order."""
    links = base.hub_links if hubs else base.authority_links
    weights = links.sum(axis=1 if hubs else 0)
    notes: list[str] = []
    voters = np.ones(len(weights))
    if base.relevance is not None and method != "hits" and not hubs:
        links = csr_array(links + diags_array(np.full(len(weights), _OWN_VOTE)))
    if method == "indegree":
        scores = links.sum(axis=1 if hubs else 0)
    else:
        found = _hits(base) if method == "hits" else _walk(base, links, method)
        scores = found.hubs if hubs else found.authorities
        voters = found.hubs
        notes = iteration_notes(found.steps, converged=found.converged, unique=found.unique)
    if base.relevance is not None and method != "hits":
        scores = scores * (base.relevance.hubs if hubs else base.relevance.authorities)
        scores = scores if method == "indegree" else shares(scores)
    matched = places_of(base.text > 0)
    order = np.concatenate([matched[best_first(base.text[matched])], places_of(base.text <= 0)])
    signals = {"relevance": base.text[order], "weight of links": weights[order]}
    votes = partial(_votes, base, voters * (not hubs))  # no link to a hub adds to its score
    return Scored(base.nodes[order], scores[order], signals, [*base.notes, *notes], votes)


def _votes(base: BaseSet, voters: Array, node: int) -> tuple[LinkRows, Array]:
    """Return the links to a page, each with its weight in the base set times its source's score."""
    links = base.index.links_to(np.array([node]))
    weights = voters * base.authority_links[:, [base.nodes.searchsorted(node)]].toarray()[:, 0]
    at, in_base_set = locate(base.nodes, links.source)
    return links, weights[at] * in_base_set


def with_relevance(base: BaseSet, links: csr_array) -> csr_array:
    """Multiply each link's weight by the relevance of both of its ends."""
    if base.relevance is None:
        return links
    sources, targets = base.relevance
    ends = sources.repeat(np.diff(links.indptr)) * targets[links.indices]
    return csr_array((links.data * ends, links.indices, links.indptr), links.shape)


def _hits(base: BaseSet) -> Hits:
    forward, back = base.authority_links, base.hub_links
    if base.relevance is not None:
        return sublinear_hits(forward, back, base.relevance)
    return hits(forward, weighted=True, hub_links=None if back is forward else back, compiled=False)


def sublinear_hits(forward: csr_array, back: csr_array, relevance: RoleRelevance) -> Hits:
    """Iterate HITS with each score being its relevance times the square root of its votes.

    Linear HITS gives everything to the densest group. With diminishing returns every group keeps
    a share, and the limit is the same from any start.
    """
    # Most of a base set has no link that counts, and need not be iterated. The most relevant of
    # those pages is, since it may be the best authority, to which all scores are relative.
    is_linked = (np.diff(forward.indptr) | np.diff(back.indptr)) > 0
    is_linked[forward.indices] = is_linked[back.indices] = True
    is_linked[best_first(np.where(is_linked, -1, relevance.authorities), 1)] = True
    linked = places_of(is_linked)
    incoming, outgoing = _among(forward, linked).T, _among(back, linked)
    as_hub, as_authority = (role.take(linked) for role in relevance)
    authorities = relative(as_authority)
    steps, change = 0, np.inf
    while change > _TOLERANCE and steps < _MAX_STEPS:
        hubs = relative(as_hub * np.sqrt(outgoing @ authorities))
        fresh = relative(as_authority * np.sqrt(_OWN_VOTE + incoming @ hubs))
        change, authorities = float(abs(fresh - authorities).max(initial=0.0)), fresh
        steps += 1
    every_hub = np.zeros(len(is_linked))
    every_hub[linked] = hubs
    authorities = shares(relevance.authorities * np.sqrt(_OWN_VOTE + forward.T @ every_hub))
    return Hits(authorities, shares(every_hub), steps, change, change <= _TOLERANCE, unique=True)


def _among(links: csr_array, nodes: Array) -> csr_array:
    """Renumber links by their ends' places among some ascending nodes, which include them all."""
    place = np.empty(links.shape[0], links.indices.dtype)
    place[nodes] = np.arange(len(nodes))
    starts = np.append(links.indptr.take(nodes), links.indptr[-1])
    return csr_array((links.data, place.take(links.indices), starts), (len(nodes), len(nodes)))


def _walk(base: BaseSet, links: csr_array, method: str) -> Hits:
    walk = salsa if method == "salsa" else randomised_hits
    return walk(with_relevance(base, links), weighted=True)
