"""The `text`, `best` and `pagerank` rankings of a query's matches.

Every match has a score by its words. The signals then raise the scores of the best ones.
"""

from collections.abc import Sequence
from functools import reduce
from operator import mul

import numpy as np

from tophits.common.arrays import Array, best_first
from tophits.index.links.nodes import NodeState
from tophits.search.candidates import Candidates
from tophits.search.matching import Matches
from tophits.search.scores import Scored, ScoreSheet, relative
from tophits.search.signals import SIGNALS, Signal, measured
from tophits.search.site_names import NamedSites

__all__ = ["Scored", "best_scores", "hub_scores", "pagerank_scores", "relative", "text_scores"]

_HUB_TARGETS = 50
# `pagerank` orders by PageRank × relevance to this power.
_RELEVANCE_POWER = 8
# A named topic multiplies by one more than its PageRank over the mean, to this power.
_STEERING = 0.75
# What is left of the score of a page known only by its anchors; and squared, of one that is gone.
_UNFETCHED = 0.6
_STATE_PENALTY = np.ones(len(NodeState), np.float32)
_STATE_PENALTY[[NodeState.LINKED, NodeState.GONE]] = _UNFETCHED, _UNFETCHED * _UNFETCHED


def text_scores(
    matches: Matches, *, itemised: bool = False, signals: Sequence[Signal] = SIGNALS
) -> Scored:
    """Score by words alone. If `itemised`, each signal's part is kept."""
    by_words = [signal for signal in signals if not signal.links]
    return best_scores(matches, None, itemised=itemised, signals=by_words)


def best_scores(
    matches: Matches,
    topic_rank: Array | None,
    *,
    itemised: bool = False,
    signals: Sequence[Signal] = SIGNALS,
) -> Scored:
    """Score by words and by links. A named topic's PageRank takes the place of the usual one."""
    named_sites, factors = NamedSites(matches), {"not fetched": state_penalty(matches)}
    if topic_rank is None and not matches.query.scored and any(one.links for one in signals):
        topic_rank = matches.index.array("page.pagerank")  # nothing else tells the pages apart
    if topic_rank is not None:
        signals = [signal for signal in signals if signal.name != "pagerank"]
        factors["pagerank"] = (1 + topic_rank[matches.nodes] * matches.index.size()) ** _STEERING
    sheet = word_scores(matches, named_sites, itemised=itemised)
    if len(matches.nodes) and matches.query.scored:
        candidates = Candidates(matches, named_sites, reduce(mul, factors.values(), sheet.scores))
        _apply(signals, candidates, sheet)
    for name, factor in factors.items():
        sheet.scale(name, factor)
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


def word_scores(matches: Matches, named_sites: NamedSites, *, itemised: bool = False) -> ScoreSheet:
    """Score every match by BM25F, counting in full the words that name its site."""
    # A filter alone lists its pages.
    text = matches.bm25f if matches.query.scored else np.ones(len(matches.nodes))
    sheet = ScoreSheet("text", text, itemised=itemised)
    if named_sites.by_word:
        sheet.add("site name", named_sites.credit())
    return sheet


def state_penalty(matches: Matches) -> Array:
    """Return what is left of each match's score, given whether it is a stored page."""
    return _STATE_PENALTY.take(matches.states)


def _apply(signals: Sequence[Signal], candidates: Candidates, sheet: ScoreSheet) -> None:
    """Add the signals that add, and then multiply by the others."""
    values, before = measured(signals, candidates), sheet.scores.take(candidates.places)
    weights, adds = np.array([(signal.weight, signal.adds) for signal in signals]).T
    units, powers = weights * adds * candidates.matches.total_idf, weights * (1 - adds)
    summed, exponents = before + units @ values, powers @ values
    sheet.scores[candidates.places] = after = summed * np.exp(exponents)
    if sheet.itemised:
        # What the factors gain together is shared among them as their logarithms are.
        gains = (after - summed) / np.where(exponents, exponents, 1)
        for signal, unit, power, own in zip(signals, units, powers, values, strict=True):
            sheet.note(signal.name, own * (unit + power * gains), candidates.places)
