"""The `text`, `best` and `pagerank` rankings of a query's matches, signal by signal.

Cheap signals are computed for every match. Those that read positions are then added for the
leaders, and can only raise a score.
"""

from functools import reduce

import numpy as np

from tophits.common.arrays import Array, best_first, distinct, places_of
from tophits.index.links.nodes import NodeState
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
    sheet, named = ScoreSheet(len(matches.nodes), itemised=itemised), NamedSites(matches)
    _add_words(sheet, matches, named)
    kept = _kept_share(matches)
    leaders = _leaders(matches, sheet.scores * kept)
    _add_positions(sheet, Closeness(matches, matches.nodes[leaders]), leaders, named)
    sheet.scale("not fetched", kept)
    return Scored(matches.nodes, sheet.scores, sheet.signals)


def best_scores(matches: Matches, topic_rank: Array | None, *, itemised: bool = False) -> Scored:
    """Score by words and by links, steered by a named topic's PageRank if there is one."""
    sheet, named = ScoreSheet(len(matches.nodes), itemised=itemised), NamedSites(matches)
    weights, nodes = matches.weights, matches.nodes
    _add_words(sheet, matches, named)
    linked, passed, cited = authority.link_evidence(matches, sheet.scores)
    sheet.add("neighbours", weights.neighbours * passed, linked)
    depth = matches.index.array("page.depth").take(nodes)
    near = places_of(depth <= _ENTRY_DEPTH)
    if named.by_word:
        near = near[named.scope.take(matches.sites.take(near)) == 0]
    if len(matches.rarity) <= _NAME_WORDS:
        near = near[leading(sheet.scores.take(near), _LEADERS)]
        entry = authority.naming(matches, nodes[near].astype(np.int32)) ** 3
        sheet.add(
            "entry page", weights.entry_page * matches.most * entry / (1 + depth[near]) ** 2, near
        )

    boosts, kept = _boosts(matches, named, topic_rank, itemised=itemised), _kept_share(matches)
    fronts = near[(depth[near] == 0) & matches.fetched[near]]
    if len(fronts):
        relevance = authority.site_relevance(matches, matches.sites[fronts])
        boosts["relevant site"] = np.zeros(len(nodes), np.float32)
        boosts["relevant site"][fronts] = weights.relevant_site * _breadth(matches) * relevance
    factors = np.exp(reduce(np.add, boosts.values())) * kept
    leaders = _leaders(matches, sheet.scores * factors)
    closeness = Closeness(matches, nodes[leaders])
    _add_positions(sheet, closeness, leaders, named)
    sheet.scale("opening", np.exp(weights.opening * closeness.opening()), leaders)
    sheet.scale("topic authority", np.exp(weights.topic_authority * cited), linked)
    if itemised:
        for name, boost in boosts.items():
            sheet.scale(name, np.exp(boost))
    sheet.scale("not fetched", kept if itemised else factors)
    return Scored(nodes, sheet.scores, sheet.signals)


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


def _add_words(sheet: ScoreSheet, matches: Matches, named: NamedSites) -> None:
    # A filter alone lists its pages, which then differ only by their standing.
    sheet.add("text", matches.bm25f if matches.query.scored else np.ones(len(matches.nodes)))
    if named.by_word:
        sheet.add("site name", matches.weights.site_name * named.credit())


def _kept_share(matches: Matches) -> Array:
    """Return what is left of each match's score, given whether it was fetched."""
    weights = matches.weights

    def by_state() -> Array:
        kept = np.ones(len(NodeState), np.float32)
        kept[[NodeState.LINKED, NodeState.GONE]] = weights.unfetched, weights.gone
        return kept

    return matches.index.cached(("kept", weights), by_state).take(matches.states)


def _leaders(matches: Matches, scores: Array) -> Array:
    """Return the ascending places of the best matches, and of the best with all words in headings.

    A long page can score little, and yet have a section that is just what was asked for.
    """
    headed = matches.nodes.astype(np.int32)
    for term in sorted(matches.terms.values(), key=lambda term: len(term.nodes)):
        if term.spellings and len(headed):
            headed = term.spellings[0].having(int(TextField.HEADINGS), headed)
    places = matches.nodes.searchsorted(headed)
    places = places[leading(scores.take(places), _HEADED_LEADERS)]
    return distinct(np.concatenate([leading(scores, _LEADERS), places]))


def _add_positions(sheet: ScoreSheet, close: Closeness, leaders: Array, named: NamedSites) -> None:
    matches, sites = close.matches, close.matches.sites.take(leaders)
    weights, count = matches.weights, len(matches.rarity)
    sheet.add("proximity", weights.proximity * close.proximity(), leaders)
    # One word is a whole heading by chance far more often than several are.
    lines = close.whole_lines() * (count / (count + 1))
    if len(titled := places_of(lines[:, TextField.TITLE] > 0)):
        lines[titled[close.reworded(titled)]] *= weights.reworded_title
    for word, fit in named.by_word.items():
        rest = close.whole_lines(without=word) * fit.take(sites)[:, None]
        lines = np.maximum(lines, weights.line_without_site * rest)
    sheet.add("whole line", matches.most * (lines @ weights.whole_line), leaders)
    is_named = {word: fit.take(sites) > 0 for word, fit in named.by_word.items()}
    sheet.add("address", weights.address * matches.most * close.in_address(is_named), leaders)


def _breadth(matches: Matches) -> np.float32:
    """The fewer words a query has, the less they can decide, and the more standing counts."""
    return np.float32(1 / max(len(matches.rarity), 1))


def _boosts(
    matches: Matches, named: NamedSites, topic_rank: Array | None, *, itemised: bool
) -> dict[str, Array]:
    """Return the logarithms of what the standing of each match and of its site multiply by."""
    index, weights, nodes = matches.index, matches.weights, matches.nodes
    if itemised or topic_rank is not None:
        priors = authority.priors(index, weights, nodes)
    else:
        priors = {"standing": authority.standing(index, weights).take(nodes)}
    boosts: dict[str, Array] = {name: _breadth(matches) * prior for name, prior in priors.items()}
    if topic_rank is not None:
        boosts["pagerank"] = _STEERING * np.log1p(topic_rank[nodes] * index.size())
    # A large site has many more chances to match by luck.
    boosts["small site"] = weights.small_site * authority.smallness(index).take(matches.sites)
    if named.by_word:
        boosts["site name"] = (weights.named_site * named.scope).take(matches.sites)
    return boosts
