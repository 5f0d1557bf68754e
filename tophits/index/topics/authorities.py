"""The authorities and hubs of subjects: of pages, and of the hosts or sites that hold them."""

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.tensors.coupled import CoupledFactors, CoupledLinks, row_shares
from tophits.analysis.vectors import reciprocal
from tophits.common.arrays import Array
from tophits.common.partitions import Partitioned
from tophits.index.links.graph import page_edges
from tophits.index.topics.page_terms import PageTerms
from tophits.store.crawled import LinkRows

# A link in a menu counts for this much, and a page vouches for itself by this much.
_MENU_LINK, _OWN_VOTE = 0.2, 0.1


def relevance(found: CoupledFactors) -> Array:
    """Say, from 0 to 1, how far each page is about each topic: it belongs, and is typical."""
    held = found.shares * found.cosines
    scaled: Array = held * reciprocal(held.max(axis=0))
    return scaled


def page_scores(
    links: Partitioned[LinkRows], rows: Array, text: PageTerms, found: CoupledFactors
) -> tuple[Array, Array]:
    """Return the hub and authority scores of the text's pages; `rows` has each node's, or -1."""
    about, graph = relevance(found), links.map(_graph, rows, len(text.pages))
    votes = graph.sum(_received, found.shares * text.weights[:, None])
    authorities = about**2 * np.sqrt(votes + _OWN_VOTE * text.weights.mean())
    lengths = graph.sum(_linked, np.ones((len(about), 1)))
    hubs = graph.sum(_linked, authorities) * reciprocal(lengths**0.25)
    return hubs * np.sqrt(about), authorities


def node_scores(
    holds: csr_array, found: CoupledFactors, links: CoupledLinks | None, used: list[Array]
) -> tuple[Array, Array]:
    """Return the hub and authority scores of nodes; `holds` has the weights of their pages."""
    authorities = np.sqrt(holds @ relevance(found)) * np.sqrt(row_shares(holds) @ found.shares)
    hubs = np.zeros(authorities.shape)
    if links:
        shares, terms = row_shares(links.hubs) @ found.shares, links.anchors @ found.terms
        hubs[used[0]] = links.tensor.mttkrp(0, [shares, authorities[used[1]], terms]) * shares
    return hubs, authorities


def _graph(links: LinkRows, rows: Array, size: int) -> csr_array:
    edges = page_edges(links)
    source, target = rows[edges.source], rows[edges.target]
    kept = (source >= 0) & (target >= 0) & (source != target)
    values = np.where(edges.in_content[kept], 1.0, _MENU_LINK)
    return csr_array((values, (source[kept], target[kept])), (size, size))


def _received(graph: csr_array, votes: Array) -> Array:
    sums: Array = graph.T @ votes
    return sums


def _linked(graph: csr_array, scores: Array) -> Array:
    sums: Array = graph @ scores
    return sums
