"""Signals from links, and from a candidate's place in its site. None has a negative value."""

import numpy as np

from tophits.common.arrays import Array, places_of
from tophits.search.candidates import Candidates
from tophits.search.matching import Matches
from tophits.search.scores import leading, relative
from tophits.search.site_names import site_sizes

# The best matches, whose links are followed; and the most links that are read each way.
_VOTERS, _MOST_LINKS = 20, 250
# A few links, hosts or pages prove little: a count of this many is half of the way to certain.
_SMOOTHING = 5
# Each table of links, its column of far ends, and the table that lists those links from there.
_DIRECTIONS = ("page", "page.target", "incoming"), ("incoming", "incoming.source", "page")


def local_citation(candidates: Candidates) -> Array:
    """Set a page's links from and to the best matches, by their relevance, against all of them."""
    index, nodes, voters = candidates.index, candidates.nodes, leading(candidates.scores, _VOTERS)
    relevance, votes = relative(candidates.scores), np.zeros(len(nodes))
    place = np.empty(index.size(), np.intp)  # only a candidate's entry leads back to it
    place[nodes] = np.arange(len(nodes))
    for table, column, reverse in _DIRECTIONS:
        starts, lengths = index.extents(table, nodes.take(voters))
        lengths = np.minimum(lengths, _MOST_LINKS)
        ends, voter = index.gather(column, starts, lengths), voters.repeat(lengths)
        at = place.take(ends)
        kept = places_of((nodes.take(at, mode="clip") == ends) & (at != voter))
        given = np.bincount(at.take(kept), relevance.take(voter.take(kept)), len(nodes))
        votes += given / np.sqrt(index.extents(reverse, nodes)[1] + _SMOOTHING)
    return np.sqrt(votes)


def pagerank(candidates: Candidates) -> Array:
    """Reward PageRank, with a half for the mean. A list earns none, since menus gave it that."""
    rank = candidates.column("page.pagerank")
    reward: Array = own_content(candidates) * rank / (rank + 1 / candidates.index.size())
    return reward


def linking_hosts(candidates: Candidates) -> Array:
    return _levelled(candidates.column("page.linking_hosts"))


def shallowness(candidates: Candidates) -> Array:
    """Reward a page near the start of its site, as far as the candidates are on different sites."""
    sizes = np.bincount(candidates.sites)
    variety = 1 - sizes.dot(sizes) / np.square(len(candidates))
    reward: Array = variety * (1 - _levelled(candidates.column("page.depth")))
    return reward


def own_content(candidates: Candidates) -> Array:
    """Reward a page that is no list of other pages, or is the list that the query names."""
    unasked: Array = candidates.column("page.list_share") * (1 - candidates.positions.naming)
    return 1 - unasked


def relevant_site(candidates: Candidates) -> Array:
    """Reward a front page by how well its site matches, as far as the collection has others."""
    matches, found = candidates.matches, np.zeros(len(candidates))
    is_front = (candidates.column("page.depth") == 0) & matches.fetched.take(candidates.places)
    if len(fronts := places_of(is_front)):
        sites, sizes = candidates.sites.take(fronts), site_sizes(matches.index)
        found[fronts] = site_relevance(matches, sites) * (1 - sizes.take(sites) / sizes.sum())
    return found


def site_relevance(matches: Matches, sites: Array | slice = slice(None)) -> Array:
    """Return the root mean square of the text scores of each site's stored pages; the best is 1."""
    sizes, scores = site_sizes(matches.index), matches.bm25f
    best = scores.max(initial=0) or 1
    totals = np.bincount(matches.sites, np.square(scores) * matches.fetched, len(sizes))
    relevance: Array = np.sqrt(totals[sites] / (sizes[sites] + _SMOOTHING)) / best
    return relevance


def _levelled(counts: Array) -> Array:
    share: Array = counts / (counts + float(_SMOOTHING))
    return share
