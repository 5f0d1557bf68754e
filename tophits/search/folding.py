"""Keeping a list of results varied: copies are folded, and no site fills the first page."""

import numpy as np

from tophits.common.arrays import Array, best_first, intersection, places_of, rounded
from tophits.search.matching import Matches
from tophits.search.scores import Scored
from tophits.search.site_names import NamedSites

_FIRST_PAGE, _MOST_FROM_A_SITE = 10, 6
# A query with more words than this is not broad.
_BROAD_WORDS = 3
_CANDIDATES = 100


def hidden_duplicates(matches: Matches, scored: Scored) -> Array:
    """Say which results are copies, versions or translations of one that suits the query better."""
    index = matches.index
    groups = index.array("text.duplicates").take(scored.nodes)
    hidden: Array = groups > 0
    places = places_of(hidden)
    if not len(places):
        return hidden
    groups = groups.take(places).astype(np.intp)
    scores = rounded(scored.scores.take(places) * _language_fit(matches, scored.nodes.take(places)))
    best = np.empty(index.size() + 1)  # only the entries of these groups are used
    best[groups] = scores
    np.maximum.at(best, groups, scores)
    tied = places_of(scores == best.take(groups))
    groups, places = groups.take(tied), places.take(tied)
    best[groups] = len(hidden)
    np.minimum.at(best, groups, places.astype(float))
    hidden[places] = best.take(groups) != places
    return hidden


def _language_fit(matches: Matches, nodes: Array) -> Array:
    """Return a factor that favours the query's language in a node's URL, and more in its text."""
    index, fit = matches.index, matches.query.languages.fit
    fits = np.array([fit.get(code, 0 if code else 1) for code in index.fact("language_codes")])
    text, url = (
        fits.take(index.array(f"page.{n}").take(nodes)) for n in ("language", "url_language")
    )
    factors: Array = np.square(1 + text) * (1 + url)
    return factors


def varied_order(matches: Matches, scored: Scored, shown: Array, count: int | None) -> Array:
    """Return the first `count` of the places `shown`, with room made for other sites.

    If one site would have most of a broad query's first page, the best stored pages of others that
    hold every word go before its excess. Their scores are raised to tie with that.
    """
    order = shown[best_first(scored.scores.take(shown), count and max(count, _FIRST_PAGE))]
    sites = matches.sites.take(order[:_FIRST_PAGE]).tolist()
    largest = max(sites, key=sites.count, default=-1)
    is_broad = 0 < len(matches.idf) <= _BROAD_WORDS and not matches.pairs
    if not is_broad or sites.count(largest) <= _MOST_FROM_A_SITE:
        return order[:count]
    if (matches.sites == largest).all() or NamedSites(matches).scope[largest]:
        return order[:count]
    cut = [at for at, site in enumerate(sites) if site == largest][_MOST_FROM_A_SITE]
    is_free = np.zeros(len(scored.nodes), bool)
    is_free[shown] = True
    is_free[order[:cut]] = False
    places = _with_every_word(matches)
    is_other = (matches.sites.take(places) != largest) & matches.fetched.take(places)
    lifted = _in_turns(matches, scored, places[is_other & is_free.take(places)])[
        : _FIRST_PAGE - cut
    ]
    if scored.signals:
        scored.signals["other site"] = np.zeros(len(scored.nodes))
        scored.signals["other site"][lifted] = scored.scores[order[cut]] - scored.scores[lifted]
    scored.scores[lifted] = scored.scores[order[cut]]
    rest = order[cut:][(order[cut:, None] != lifted).all(axis=1)]
    return np.concatenate([order[:cut], lifted, rest])[:count]


def _with_every_word(matches: Matches) -> Array:
    """Return the places of the matches that have all of the words that any node has."""
    if len(matches.rarest_first) < 2:
        return np.arange(len(matches.nodes))
    return matches.places_of(intersection([term.nodes for term in matches.rarest_first]))


def _in_turns(matches: Matches, scored: Scored, places: Array) -> Array:
    """Order some matches: each site's best, then each one's second."""
    places = places[best_first(scored.scores[places], _CANDIDATES)]
    seen: dict[int, int] = {}
    turns = []
    for site in matches.sites.take(places).tolist():
        seen[site] = seen.get(site, 0) + 1
        turns.append(seen[site])
    return places[np.array(turns).argsort(kind="stable")]
