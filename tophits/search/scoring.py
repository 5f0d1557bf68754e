"""The `text`, `best` and `pagerank` rankings of a query's matches, signal by signal.

Cheap signals are computed for every match. Those that read positions are then added for the
leaders, and can only raise a score.
"""

from functools import reduce

import numpy as np

from tophits.common.arrays import Array, best_first, distinct, intersection, places_of
from tophits.index.text.fields import TextField
from tophits.search import authority
from tophits.search.closeness import Closeness
from tophits.search.matching import Matches
from tophits.search.scores import Scored, ScoreSheet, leading, relative
from tophits.search.site_names import NamedSites

__all__ = ["Scored", "best_scores", "hub_scores", "pagerank_scores", "relative", "text_scores"]

_LEADERS, _HEADED_LEADERS = 100, 60
# A query with more words than this is no site's name.
_NAME_WORDS = 5
_HUB_TARGETS = 50
_ENTRY_DEPTH = 1
# `pagerank` orders by PageRank × relevance to this power.
_RELEVANCE_POWER = 8
# A named topic multiplies by one more than its PageRank over the mean, to this power.
_STEERING = 0.75


def text_scores(matches: Matches, *, itemised: bool = False) -> Scored:
    """Score by words alone. If `itemised`, each signal's part is kept."""
    named = NamedSites(matches)
    sheet = _by_words(matches, named, itemised=itemised)
    kept = authority.kept_shares(matches.weights).take(matches.states)
    _add_positions(sheet, matches, _leaders(matches, sheet.scores * kept), named)
    sheet.scale("not fetched", kept)
    return Scored(matches.nodes, sheet.scores, sheet.signals)


def best_scores(matches: Matches, topic_rank: Array | None, *, itemised: bool = False) -> Scored:
    """Score by words and by links, steered by a named topic's PageRank if there is one."""
    weights, named = matches.weights, NamedSites(matches)
    sheet = _by_words(matches, named, itemised=itemised)
    linked, passed, cited = authority.link_evidence(matches, sheet.scores)
    sheet.add("neighbours", weights.neighbours * passed, linked)
    fronts = _add_entry_pages(sheet, matches, named)
    boosts = _boosts(matches, named, fronts, topic_rank, itemised=itemised)
    kept = authority.kept_shares(weights).take(matches.states)
    factors = np.exp(reduce(np.add, boosts.values())) * kept
    leaders = _leaders(matches, sheet.scores * factors)
    closeness = _add_positions(sheet, matches, leaders, named)
    sheet.scale("opening", np.exp(weights.opening * closeness.opening()), leaders)
    sheet.scale("topic authority", np.exp(weights.topic_authority * cited), linked)
    if itemised:
        for name, boost in boosts.items():
            sheet.scale(name, np.exp(boost))
    sheet.scale("not fetched", kept if itemised else factors)
    return Scored(matches.nodes, sheet.scores, sheet.signals)


def pagerank_scores(matches: Matches, pagerank: Array) -> Scored:
    """Order matches by PageRank, discounted steeply as they match less well than the best."""
    relevance = relative(text_scores(matches).scores)
    signals = {"pagerank": pagerank[matches.nodes], "relevance": relevance}
    return Scored(matches.nodes, signals["pagerank"] * relevance**_RELEVANCE_POWER, signals)


def hub_scores(matches: Matches, authorities: Scored) -> Scored:
    """Score pages by the good results that they link to, less if they link to much else."""
    index, best = matches.index, best_first(authorities.scores, _HUB_TARGETS)
    starts, lengths = index.extents("incoming", authorities.nodes[best])
    hubs, at = np.unique(index.gather("incoming.source", starts, lengths), return_inverse=True)
    # A result that every page links to tells little about any of them.
    worth = relative(authorities.scores[best]) ** 2 / np.sqrt(lengths.clip(min=1))
    listed = np.bincount(at, worth.repeat(lengths), len(hubs))
    scores = listed / np.log2(1 + index.extents("page", hubs)[1])
    return Scored(hubs, scores, {"results linked to": scores}).only(matches.allowed(hubs))


def _by_words(matches: Matches, named: NamedSites, *, itemised: bool) -> ScoreSheet:
    # A filter alone lists its pages, which then differ only by their standing.
    text = matches.bm25f if matches.query.scored else np.ones(len(matches.nodes))
    sheet = ScoreSheet("text", text, itemised=itemised)
    if named.by_word:
        sheet.add("site name", matches.weights.site_name * named.credit())
    return sheet


def _add_entry_pages(sheet: ScoreSheet, matches: Matches, named: NamedSites) -> Array:
    """Reward the pages near a site's start that the query names; return places of front pages."""
    depth = matches.index.array("page.depth").take(matches.nodes)
    near = places_of(depth <= _ENTRY_DEPTH)
    if named.by_word:
        near = near[named.scope.take(matches.sites.take(near)) == 0]
    if len(matches.idf) <= _NAME_WORDS:
        near = near[leading(sheet.scores.take(near), _LEADERS)]
        at, surely = authority.naming(matches, matches.nodes.take(near))
        if len(at := near.take(at)):
            worth = matches.weights.entry_page * matches.total_idf
            sheet.add("entry page", worth * surely**3 / (1 + depth.take(at)) ** 2, at)
    fronts: Array = near[(depth.take(near) == 0) & matches.fetched.take(near)]
    return fronts


def _leaders(matches: Matches, scores: Array) -> Array:
    """Return the ascending places of the best matches, and of the best with all words in headings.

    A long page can score little, and yet have a section that is just what was asked for.
    """
    best = leading(scores, _LEADERS)
    if not matches.rarest_first or len(best) == len(scores):
        return best
    headed = intersection([term.spellings[0].headed for term in matches.rarest_first])
    if not len(places := matches.places_of(headed)):
        return best
    places = places[leading(scores.take(places), _HEADED_LEADERS)]
    return distinct(np.concatenate([best, places]))


def _add_positions(
    sheet: ScoreSheet, matches: Matches, leaders: Array, named: NamedSites
) -> Closeness:
    close, weights = Closeness(matches, matches.nodes.take(leaders)), matches.weights
    fits = {word: fit.take(matches.sites.take(leaders)) for word, fit in named.by_word.items()}
    sheet.add("proximity", weights.proximity * close.proximity(), leaders)
    sheet.add("exact form", weights.exact_form * close.exact_forms(), leaders)
    if (lines := _whole_lines(close, fits)) is not None:
        sheet.add("whole line", matches.total_idf * lines.dot(weights.whole_line), leaders)
    if len(rows := close.in_address({word: fit > 0 for word, fit in fits.items()})):
        sheet.add("address", weights.address * matches.total_idf, leaders.take(rows))
    return close


def _whole_lines(close: Closeness, fits: dict[str, Array]) -> Array | None:
    """Say how fully a line in each field is the query, whose words may `fit` the site instead."""
    weights, count, lines = close.matches.weights, len(close.matches.idf), close.whole_lines()
    if lines is not None:
        titled = places_of(lines[:, TextField.TITLE])
        # One word is a whole heading by chance far more often than several are.
        lines = lines * (count / (count + 1))
        if len(titled):
            lines[titled[close.reworded(titled)]] *= weights.reworded_title
    for word, fit in fits.items():
        if (rest := close.whole_lines(without=word)) is not None:
            rest = weights.line_without_site * (rest * fit[:, None])
            lines = rest if lines is None else np.maximum(lines, rest)
    return lines


def _boosts(
    matches: Matches, named: NamedSites, fronts: Array, topic_rank: Array | None, *, itemised: bool
) -> dict[str, Array]:
    """Return the logarithms of what the standing of each match and of its site multiply by."""
    index, weights, nodes = matches.index, matches.weights, matches.nodes
    if itemised or topic_rank is not None:
        priors = authority.priors(index, weights, nodes)
    else:
        priors = {"standing": authority.standing(index, weights).take(nodes)}
    # The fewer words a query has, the less they can decide, and the more standing counts.
    breadth = np.float32(1 / max(len(matches.idf), 1))
    boosts: dict[str, Array] = {name: breadth * prior for name, prior in priors.items()}
    if topic_rank is not None:
        boosts["pagerank"] = _STEERING * np.log1p(topic_rank[nodes] * index.size())
    # A large site has many more chances to match by luck.
    boosts["small site"] = authority.smallness(index, weights).take(matches.sites)
    if named.by_word:
        boosts["site name"] = (weights.named_site * named.scope).take(matches.sites)
    if len(fronts):
        relevance = authority.site_relevance(matches, matches.sites.take(fronts))
        boosts["relevant site"] = np.zeros(len(nodes), np.float32)
        boosts["relevant site"][fronts] = weights.relevant_site * breadth * relevance
    return boosts
