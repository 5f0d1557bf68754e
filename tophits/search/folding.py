"""Keeping a list of results varied: copies are folded, and no site fills the first page."""

import numpy as np

from tophits.common.arrays import Array, best_first, locate, places_of, rounded, run_starts
from tophits.index.reader import Index
from tophits.search.matching import Matches
from tophits.search.scores import Scored
from tophits.search.site_names import NamedSites

_FIRST_PAGE, _MOST_FROM_A_SITE = 10, 6
# A query with more words than this is not broad.
_BROAD_WORDS = 3
_CANDIDATES = 100


def hidden_duplicates(index: Index, scored: Scored) -> Array:
    """Say which results are copies or versions of a better one."""
    groups = index.array("text.duplicates").take(scored.nodes)
    hidden: Array = groups > 0
    places = places_of(hidden)
    if not len(places):
        return hidden
    groups, scores = groups.take(places), rounded(scored.scores.take(places))
    order = np.lexsort((-scores, groups))
    hidden[places.take(order.take(run_starts(groups.take(order))))] = False
    return hidden


def varied_order(matches: Matches, scored: Scored, shown: Array, count: int | None) -> Array:
    """Return the first `count` of the places `shown`, with room made for other sites.

    If one site would have most of a broad query's first page, the best stored pages of others that
    hold every word go before its excess. Their scores are raised to tie with that.
    """
    order = shown[best_first(scored.scores.take(shown), count and max(count, _FIRST_PAGE))]
    sites = matches.sites.take(order[:_FIRST_PAGE]).tolist()
    largest = max(sites, key=sites.count, default=-1)
    is_broad = 0 < len(matches.rarity) <= _BROAD_WORDS and not matches.pairs
    if not is_broad or sites.count(largest) <= _MOST_FROM_A_SITE:
        return order[:count]
    if NamedSites(matches).scope[largest]:
        return order[:count]
    cut = [at for at, site in enumerate(sites) if site == largest][_MOST_FROM_A_SITE]
    is_other = (matches.sites != largest) & matches.fetched
    is_other[order[:cut]] = False
    lifted = _deserving(matches, scored, shown[is_other.take(shown)])[: _FIRST_PAGE - cut]
    if scored.signals:
        scored.signals["other site"] = np.zeros(len(scored.nodes))
        scored.signals["other site"][lifted] = scored.scores[order[cut]] - scored.scores[lifted]
    scored.scores[lifted] = scored.scores[order[cut]]
    rest = order[cut:][(order[cut:, None] != lifted).all(axis=1)]
    return np.concatenate([order[:cut], lifted, rest])[:count]


def _deserving(matches: Matches, scored: Scored, places: Array) -> Array:
    """Order the stored pages that hold every word: each site's best, then each one's second."""
    for term in sorted(matches.terms.values(), key=lambda term: len(term.nodes)):
        if term.rarity:
            places = places[locate(term.nodes, scored.nodes.take(places).astype(np.int32))[1]]
    places = places[best_first(scored.scores[places], _CANDIDATES)]
    seen: dict[int, int] = {}
    turns = []
    for site in matches.sites.take(places).tolist():
        seen[site] = seen.get(site, 0) + 1
        turns.append(seen[site])
    return places[np.array(turns).argsort(kind="stable")]
