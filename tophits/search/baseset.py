"""A query's root and base sets, and the weighted links among them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.graphs.host_weights import host_weights
from tophits.common.arrays import (
    Array,
    best_first,
    distinct,
    locate,
    multiplicities,
    offsets,
    paired,
    places_of,
)
from tophits.config.search import SearchSettings
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.search.base_links import BaseLinks, anchor_match, crossing_links_among, links_among
from tophits.search.matching import Matches
from tophits.search.scoring import Scored, relative, text_scores
from tophits.search.spelling import read_query

# An authority must be about the query, while any page can vouch for one.
_AUTHORITY_POWER, _LEAST_AUTHORITY, _LEAST_HUB = 4, 1e-4, 0.1
# This share of the best text score is full relevance, so stuffing a page with words gains nothing.
_FULLY_RELEVANT = 0.75
# A front page is at most this many times as relevant as its host's pages are. A host counts as
# this many pages larger than it is, since a few matches say little about it.
_HOST_GAIN, _HOST_SMOOTHING = 6, 10
# The most relevance that a page can have only by its own host, or by those that link to it.
_BORROWED = 0.8
# Pages near the top of a site are likelier to be its entry pages (Kraaij et al., SIGIR 2002).
_DEPTH_POWER, _DEEPEST = 0.2, 5
_BY_DEPTH = (1.0 + np.arange(_DEEPEST + 1)) ** _DEPTH_POWER
# Fewer links between hosts than this, for each root page, are next to none.
_LEAST_CROSSING = 0.05
_INTERNAL_LINKS_KEPT = (
    "Hardly any links join different hosts here, so links within a host count too."
)
_PLAIN = SearchSettings(
    between_hosts=False,
    share_authority=False,
    share_hub=False,
    relevance=False,
    anchor_weight=1,
    boilerplate_weight=1,
)


class RoleRelevance(NamedTuple):
    """What each node's score is multiplied by, in each role."""

    hubs: Array
    authorities: Array


@dataclass(frozen=True)
class BaseSet:
    """Ascending nodes, and their links as weighed for authorities and for hubs."""

    index: Index
    nodes: Array
    in_root: Array
    text: Array  # each node's text score, the best being 1
    relevance: RoleRelevance | None
    authority_links: csr_array
    hub_links: csr_array
    notes: list[str]


def base_set(matches: Matches, text: Scored, settings: SearchSettings) -> BaseSet:
    """Grow the best text matches by one link in each direction, and weigh the links."""
    index = matches.index
    if settings.plain:
        settings = replace(_PLAIN, root_size=settings.root_size, in_links=settings.in_links)
    root = text.nodes[best_first(text.scores, settings.root_size)]
    nodes = _expand_root_set(index, root, settings.in_links)
    hosts = index.array("page.host")[nodes]
    edges, by_host, notes = _counted_links(index, nodes, len(root), settings)
    links = _link_weights(matches, nodes, edges, settings)
    pair = (links, links)
    if by_host and (settings.share_authority or settings.share_hub):
        shares = {"share_authority": settings.share_authority, "share_hub": settings.share_hub}
        pair = host_weights(links, hosts, weighted=True, **shares)
    text = Scored(text.nodes, relative(text.scores), {})
    at, matched = locate(text.nodes, nodes)
    scores = text.scores.take(at) * matched
    relevance = None
    if settings.relevance:
        own = np.minimum(scores / _FULLY_RELEVANT, 1)
        borrowed = _by_citation(index, nodes, edges, own)
        if index.fact("linking_hosts") > 1:
            borrowed = np.maximum(borrowed, _as_front_page(index, nodes, text))
        relevance = _relevance(own, borrowed, index.array("page.depth")[nodes])
    in_root = np.zeros(len(nodes), bool)
    in_root[nodes.searchsorted(root)] = True
    return BaseSet(index, nodes, in_root, scores, relevance, *pair, notes)


def base_set_of(index: Index, query: str, settings: SearchSettings) -> BaseSet:
    """Return the base set of a query with its slips mended, as a search would."""
    matches = read_query(index, query)
    return base_set(matches, text_scores(matches), settings)


def _counted_links(
    index: Index, nodes: Array, roots: int, settings: SearchSettings
) -> tuple[BaseLinks, bool, list[str]]:
    """Return the links that count, whether hosts can share out their votes, and any note."""
    if not settings.between_hosts:
        return links_among(index, nodes), True, []
    if index.fact("linking_hosts") > 1:
        edges = crossing_links_among(index, nodes)
        if len(edges.row) >= _LEAST_CROSSING * roots:
            return edges, True, []
    edges, hosts = links_among(index, nodes), index.array("page.host").take(nodes)
    if (hosts.take(edges.source) != hosts.take(edges.target)).all():
        return edges, False, []
    return edges.take(places_of(edges.source != edges.target)), False, [_INTERNAL_LINKS_KEPT]


def _relevance(own: Array, borrowed: Array, depth: Array) -> RoleRelevance:
    about = np.maximum(own, borrowed) / _BY_DEPTH.take(depth, mode="clip")
    authorities = relative(about) ** _AUTHORITY_POWER
    return RoleRelevance(own.clip(_LEAST_HUB), authorities.clip(_LEAST_AUTHORITY))


def _by_citation(index: Index, nodes: Array, edges: BaseLinks, own: Array) -> Array:
    """Return how relevant the other hosts that link to each page are, on average.

    A maker of cars need not say "cars", but a portal is linked from other subjects too.
    """
    hosts = index.array("page.host")[nodes]
    edges = edges.take(places_of((own > 0).take(edges.source)))
    edges = edges.take(places_of(hosts.take(edges.source) != hosts.take(edges.target)))
    links = multiplicities(paired(hosts.take(edges.source), edges.target))
    votes = np.bincount(edges.target, own.take(edges.source) / links, len(nodes))
    cited: Array = _BORROWED * votes / (1.0 + index.array("page.linking_hosts")[nodes])
    return cited


def _as_front_page(index: Index, nodes: Array, text: Scored) -> Array:
    """Return, for a page at the start of its host, how relevant the host's pages are as a whole.

    The best `text` score must be 1.
    """
    host, state = index.array("page.host"), index.array("page.state")
    sizes = index.cached("nodes of each host", lambda: np.bincount(host))
    squares = np.bincount(host.take(text.nodes), np.square(text.scores), len(sizes))
    means = np.sqrt(squares / (sizes + _HOST_SMOOTHING))
    whole = np.minimum(_BORROWED * relative(means), _HOST_GAIN * means)
    is_front = (index.array("page.depth")[nodes] == 0) & (state[nodes] == int(NodeState.FETCHED))
    return np.where(is_front, whole.take(host.take(nodes)), 0.0)


def _expand_root_set(index: Index, root: Array, in_links: int) -> Array:
    targets = index.gather("page.target", *index.extents("page", root))
    starts, lengths = index.extents("incoming", root)
    sources = index.gather("incoming.source", starts, np.minimum(lengths, min(in_links, 2**31)))
    return distinct(np.concatenate([root, targets, sources], dtype=np.int32)).astype(np.intp)


def _link_weights(
    matches: Matches, nodes: Array, edges: BaseLinks, settings: SearchSettings
) -> csr_array:
    weight = np.ones(len(edges.row))
    if settings.boilerplate_weight != 1:
        in_content = matches.index.array("page.in_content")[edges.row]
        weight[~in_content] = settings.boilerplate_weight
    if settings.anchor_weight != 1:
        weight += (settings.anchor_weight - 1) * anchor_match(matches, nodes, edges)
    starts = offsets(np.bincount(edges.source, minlength=len(nodes)))
    links = csr_array((weight, edges.target, starts), shape=(len(nodes), len(nodes)))
    links.eliminate_zeros()
    return links
