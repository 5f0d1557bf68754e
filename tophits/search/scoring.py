"""The `text`, `best` and `pagerank` rankings of a query's matches, signal by signal.

Cheap signals are computed for every match. Those that read positions are then added for the
leaders, and can only raise a score.
"""

import numpy as np

from tophits.common.arrays import Array, best_first, distinct
from tophits.index.links.nodes import NodeState
from tophits.index.text.fields import TextField
from tophits.search import authority
from tophits.search.closeness import Closeness
from tophits.search.matching import Matches
from tophits.search.scores import Scored, ScoreSheet, relative
from tophits.search.site_names import NamedSites

__all__ = ["Scored", "best_scores", "hub_scores", "pagerank_scores", "relative", "text_scores"]

_LEADERS = 150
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
    near = np.flatnonzero(depth <= _ENTRY_DEPTH)
    near = near[named.scope.take(named.of_matches.take(near)) == 0]
    entry = authority.naming(matches, nodes[near]) ** 3 / (1 + depth[near]) ** 2
    sheet.add("entry page", weights.entry_page * matches.most * entry, near)

    boosts = _boosts(matches, named, near[depth[near] == 0], topic_rank)
    kept = _kept_share(matches)
    factors = np.exp(sum(boosts.values()))
    leaders = _leaders(matches, sheet.scores * (factors * kept))
    closeness = Closeness(matches, nodes[leaders])
    _add_positions(sheet, closeness, leaders, named)
    sheet.scale("opening", np.exp(weights.opening * closeness.opening()), leaders)
    sheet.scale("topic authority", np.exp(weights.topic_authority * cited), linked)
    for name, boost in boosts.items() if itemised else ():
        sheet.scale(name, np.exp(boost, dtype=float))
    sheet.scale("not fetched", kept if itemised else factors * kept)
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
    if named.by_word and len(matches.rarity) > 1:
        places, gain = named.credit()
        sheet.add("site name", matches.weights.site_name * gain, places)


def _kept_share(matches: Matches) -> Array:
    """Return what is left of each match's score, given whether it was fetched."""
    kept = np.ones(len(NodeState), np.float32)
    kept[[NodeState.LINKED, NodeState.GONE]] = matches.weights.unfetched, matches.weights.gone
    return kept.take(matches.index.array("page.state").take(matches.nodes))


def _leaders(matches: Matches, scores: Array) -> Array:
    """Return the ascending places of the best matches, and of the best with all words in headings.

    A long page can score little, and yet have a section that is just what was asked for.
    """
    headed = matches.nodes
    for term in sorted(matches.terms.values(), key=lambda term: len(term.nodes)):
        if term.spellings and len(headed):
            headed = term.spellings[0].having(TextField.HEADINGS, headed)
    places = matches.nodes.searchsorted(headed)
    places = places[best_first(scores.take(places), _LEADERS)]
    return distinct(np.concatenate([best_first(scores, _LEADERS), places]))


def _add_positions(sheet: ScoreSheet, close: Closeness, leaders: Array, named: NamedSites) -> None:
    matches, sites = close.matches, named.of_matches.take(leaders)
    weights, count = matches.weights, len(matches.rarity)
    sheet.add("proximity", weights.proximity * close.proximity(), leaders)
    # One word is a whole heading by chance far more often than several are.
    lines = close.whole_lines() * (count / (count + 1))
    for (word,), fit in named.by_word.items() if count > 1 else ():
        rest = close.whole_lines(without=word) * fit.take(sites)[:, None]
        lines = np.maximum(lines, weights.line_without_site * rest)
    sheet.add("whole line", matches.most * (lines @ weights.whole_line), leaders)
    is_named = {word: fit.take(sites) > 0 for (word,), fit in named.by_word.items()}
    sheet.add("address", weights.address * matches.most * close.in_address(is_named), leaders)


def _boosts(
    matches: Matches, named: NamedSites, fronts: Array, topic_rank: Array | None
) -> dict[str, Array]:
    """Return the logarithms of what each match's standing multiplies its score by.

    The fewer words a query has, the less they can decide, and the more standing counts.
    """
    index, weights, sites = matches.index, matches.weights, named.of_matches
    breadth = 1 / max(len(matches.rarity), 1)
    worths = (weights.pagerank, weights.linking_hosts, weights.shallowness, weights.length)
    boosts = {
        name: np.float32(worth * breadth) * prior.take(matches.nodes)
        for (name, prior), worth in zip(authority.priors(index).items(), worths, strict=True)
    }
    if topic_rank is not None:
        boosts["pagerank"] = _STEERING * np.log1p(topic_rank[matches.nodes] * index.size())
    boosts["relevant site"] = np.zeros(len(sites), np.float32)
    relevance = authority.site_relevance(matches, sites)[sites[fronts]]
    is_stored = index.array("page.state")[matches.nodes[fronts]] == NodeState.FETCHED
    boosts["relevant site"][fronts] = weights.relevant_site * breadth * relevance * is_stored
    # A large site has many more chances to match by luck.
    sizes = np.log1p(authority.site_sizes(index))
    boosts["small site"] = (
        (weights.small_site * (sizes.max() - sizes)).astype(np.float32).take(sites)
    )
    if named.by_word:
        boosts["site name"] = (weights.named_site * named.scope).astype(np.float32).take(sites)
    return boosts
