"""Scored nodes, and the signals that account for their scores."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from tophits.common.arrays import Array, distinct, places_of
from tophits.store.crawled import LinkRows

# With fewer entries than this share of the nodes, sorting them is quicker than scanning every node.
_SPARSE = 0.06


@dataclass
class Scored:
    """Nodes and their scores, which tie in this order. `signals` sum to them or made them.

    Where only some links count, `votes` gives those that a node's score rests on, with weights.
    `topics` names the signals that are topics.
    """

    nodes: Array
    scores: Array
    signals: dict[str, Array]
    notes: list[str] = field(default_factory=list)
    votes: Callable[[int], tuple[LinkRows, Array]] | None = None
    topics: dict[str, str] = field(default_factory=dict)

    def only(self, keep: Array) -> "Scored":
        signals = {name: values[keep] for name, values in self.signals.items()}
        return replace(self, nodes=self.nodes[keep], scores=self.scores[keep], signals=signals)


class ScoreSheet:
    """Scores that are built signal by signal. Only an `itemised` sheet keeps each one's part."""

    def __init__(self, name: str, values: Array, *, itemised: bool) -> None:
        self.scores = values.astype(float)
        self.signals = {name: self.scores.copy()} if itemised else {}
        self.itemised = itemised

    def add(self, name: str, values: Array) -> None:
        self.scores += values
        self.note(name, values)

    def scale(self, name: str, factors: Array) -> None:
        if self.itemised:
            self.note(name, self.scores * (factors.astype(float) - 1))
        self.scores *= factors

    def note(self, name: str, parts: Array, at: Array | slice = slice(None)) -> None:
        """Keep a signal's part in every score, or in those `at` some distinct places."""
        if self.itemised:
            self.signals.setdefault(name, np.zeros(len(self.scores)))[at] += parts


def sparse_sum(parts: list[tuple[Array, Array]], size: int) -> tuple[Array, Array]:
    """Add up scores of ascending nodes below `size`; return the nodes that have any, and theirs."""
    if len(parts) == 1:
        nodes, scores = parts[0][0].astype(np.intp), parts[0][1]
    elif parts and sum(len(own) for own, _ in parts) < _SPARSE * size:
        nodes = distinct(np.concatenate([own for own, _ in parts])).astype(np.intp)
        totals = np.empty(size, np.float32)
        totals[nodes] = 0
        scores = _added(totals, parts).take(nodes)
    else:
        totals = _added(np.zeros(size, np.float32), parts)
        nodes = places_of(totals > 0)
        return nodes, totals.take(nodes)
    keep = scores > 0
    return nodes[keep], scores[keep]


def _added(totals: Array, parts: list[tuple[Array, Array]]) -> Array:
    for nodes, values in parts:
        np.add.at(totals, nodes, values)
    return totals


def leading(scores: Array, count: int) -> Array:
    """Return the ascending places of the `count` highest scores; of equals, the first."""
    if len(scores) <= count:
        return np.arange(len(scores))
    rough = scores.astype(np.float32)
    ranked = rough.copy()
    ranked.partition(-count)
    last = ranked[-count]
    places = places_of(rough >= last)
    if len(places) > count:
        keep = rough.take(places) > last
        keep[places_of(~keep)[: count - len(places)]] = True
        places = places[keep]
    return places


def relative(scores: Array) -> Array:
    """Scale scores so that the best is 1; if all are 0, all become 1."""
    best = float(scores[scores.argmax()]) if len(scores) else 0.0
    return scores / best if best > 0 else np.ones(len(scores))
