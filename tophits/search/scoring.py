"""The `text`, `best` and `pagerank` rankings of a query's matches, signal by signal."""

from dataclasses import dataclass, field

import numpy as np

from tophits.common.arrays import Array, best_first, distinct, locate
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.text.fields import TextField
from tophits.search.bm25f import field_scales
from tophits.search.closeness import Closeness
from tophits.search.matching import Matches

# The best matches, in which positions are read; and the very best, which pass relevance on.
_CLOSER_LOOK = 150
_PASSING_ON = 20
_HUB_TARGETS = 50
_ENTRY_DEPTH = 1
# `pagerank` orders by PageRank × relevance to this power.
_RELEVANCE_POWER = 8
_STEERING = 0.5
_NAMES = [TextField.TITLE, TextField.URL, TextField.ANCHORS, TextField.OUTSIDE_ANCHORS]


@dataclass
class Scored:
    """Nodes and their scores, which tie in this order. `signals` sum to them or made them."""

    nodes: Array
    scores: Array
    signals: dict[str, Array]
    notes: list[str] = field(default_factory=list)

    def only(self, keep: Array) -> "Scored":
        signals = {name: values[keep] for name, values in self.signals.items()}
        return Scored(self.nodes[keep], self.scores[keep], signals, self.notes)


def text_scores(matches: Matches, prior: dict[str, Array] | None = None) -> Scored:
    """Score by words alone, or with signals that do not depend on them added."""
    signals = {"text": matches.bm25f, **(prior or {})}
    state = matches.index.array("page.state")[matches.nodes]
    lost = np.zeros(len(NodeState))
    lost[[NodeState.LINKED, NodeState.GONE]] = (
        1 - matches.weights.unfetched,
        1 - matches.weights.gone,
    )
    so_far = _total(signals) * (1 - lost[state])
    # A long page can score little, and yet have a section that is just what was asked for.
    headed = np.flatnonzero(_in_headings(matches))
    headed = headed[best_first(so_far[headed], _CLOSER_LOOK)]
    close = distinct(np.concatenate([best_first(so_far, _CLOSER_LOOK), headed]))
    closeness = Closeness(matches, matches.nodes[close])
    lines = closeness.whole_lines()
    # One word is a whole heading by chance far more often than several are.
    certainty = len(matches.rarity) / (len(matches.rarity) + 1)
    line_worth = matches.most * certainty * np.array(matches.weights.whole_line)
    signals["proximity"], signals["whole line"] = np.zeros((2, len(matches.nodes)))
    signals["proximity"][close] = matches.weights.proximity * closeness.proximity()
    signals["whole line"][close] = (2 * lines / (lines + 1) * line_worth).sum(axis=1)
    signals["not fetched"] = -lost[state] * _total(signals)
    return Scored(matches.nodes, _total(signals), signals)


def best_scores(matches: Matches, pagerank: Array, *, steered: bool = False) -> Scored:
    """Score by words and by links. A named topic's PageRank is `steered`, and counts for more."""
    index, nodes, weights = matches.index, matches.nodes, matches.weights
    worth = _STEERING * matches.most if steered else weights.pagerank
    # Standing counts in proportion to the match, so it cannot lift a page that barely matches.
    share = matches.bm25f / matches.most if matches.most else np.ones(len(nodes))
    prior = {
        "pagerank": worth * share * np.log1p(pagerank[nodes] * index.size()),
        "linking hosts": weights.linking_hosts
        * share
        * np.log1p(index.array("page.linking_hosts")[nodes], dtype=float),
        "entry page": weights.entry_page * _entry_pages(matches),
    }
    scored = text_scores(matches, prior)
    scored.signals["neighbours"] = weights.neighbours * _passed_on(index, nodes, matches.bm25f)
    scored.scores += scored.signals["neighbours"]
    return scored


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


def relative(scores: Array) -> Array:
    """Scale scores so that the best is 1; if all are 0, all become 1."""
    best = scores.max(initial=0.0)
    return scores / best if best > 0 else np.ones(len(scores))


def _total(signals: dict[str, Array]) -> Array:
    total: Array = np.add.reduce(list(signals.values()))
    return total


def _in_headings(matches: Matches) -> Array:
    """Say which of the matches have every scored clause in their headings."""
    counts = np.zeros(matches.index.size(), np.int16)
    for clause in matches.rarity:
        found = matches.postings(clause)
        counts[found.nodes[found.frequencies[:, TextField.HEADINGS] > 0]] += 1
    every: Array = counts[matches.nodes] == len(matches.rarity)
    return every


def _naming(matches: Matches, nodes: Array) -> Array:
    """Say, from 0 to 1, how fully the query is what some ascending nodes are called."""
    total, scales = np.zeros(len(nodes)), field_scales(matches.index, matches.weights)[nodes]
    for clause, rarity in matches.rarity.items():
        frequency = (scales * matches.terms[clause].counts_in(nodes))[:, _NAMES].sum(axis=1)
        total += rarity * frequency / (frequency + matches.weights.naming)
    return total / (matches.most or 1)


def _entry_pages(matches: Matches) -> Array:
    """Reward the pages at or near the start of a site, if the query is what they are called."""
    depth = matches.index.array("page.depth")[matches.nodes]
    near, reward = np.flatnonzero(depth <= _ENTRY_DEPTH), np.zeros(len(depth))
    reward[near] = (_naming(matches, matches.nodes[near]) / (1 + depth[near])) ** 2
    return matches.most * reward


def _passed_on(index: Index, nodes: Array, scores: Array) -> Array:
    """Return what each match gets from the best matches that it links to or that link to it.

    A link carries less the more links its two ends have, so menus and indexes carry next to none.
    """
    best = best_first(scores, _PASSING_ON)
    received = np.zeros(len(nodes))
    for table, column in (("page", "page.target"), ("incoming", "incoming.source")):
        starts, lengths = index.extents(table, nodes[best])
        giver = best.repeat(lengths)
        at, is_match = locate(nodes, index.gather(column, starts, lengths))
        keep = is_match & (at != giver)
        giver, at = giver[keep], at[keep]
        strength = (_degree(index, nodes[giver]) * _degree(index, nodes[at])) ** -0.5
        received += np.bincount(at, scores[giver] * strength, len(nodes))
    return received


def _degree(index: Index, nodes: Array) -> Array:
    degree: Array = index.extents("page", nodes)[1] + index.extents("incoming", nodes)[1]
    return degree
