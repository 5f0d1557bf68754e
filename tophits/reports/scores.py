"""Scored nodes and terms, as every answer lists them."""

from dataclasses import dataclass

import numpy as np

from tophits.common.arrays import Array, best_first
from tophits.common.escaping import valid_text
from tophits.config.index import Level
from tophits.index.reader import Index
from tophits.store import crawled


@dataclass(frozen=True)
class NodeScore:
    """A page, host or domain. Only a stored page has a `title`."""

    node: str
    score: float
    title: str = ""


@dataclass(frozen=True)
class TermScore:
    """A term, shown as a whole word."""

    term: str
    score: float


def node_scores(index: Index, level: Level, nodes: Array, scores: Array) -> list[NodeScore]:
    """Name these nodes, keeping their order."""
    titles = [""] * len(nodes)
    if level == "page":
        titles = crawled.titles(index.connection, index.array("page.url")[nodes].tolist())
    rows = zip(index.names(nodes, level), scores.tolist(), titles, strict=True)
    return [NodeScore(*row) for row in rows]


def leading(scores: Array, count: int | None) -> Array:
    """Return the places of the best scores, leaving out those that are zero but for rounding."""
    best = best_first(scores, count)
    return best[np.flatnonzero(scores[best] > 1e-9 * abs(scores).max(initial=0.0))]


def leading_nodes(
    index: Index, level: Level, nodes: Array, scores: Array, count: int | None
) -> list[NodeScore]:
    """Return the best of some ascending nodes that have a positive score."""
    best = leading(scores, count)
    return node_scores(index, level, nodes[best], scores[best])


def level_of(index: Index, name: str) -> Level:
    """Say what a typed name means: a bare host name is a host, unless a page has just that name."""
    is_host = "/" not in name and index.find(name, "host") is not None
    return "host" if is_host and not _is_stored(index, name) else "page"


def _is_stored(index: Index, name: str) -> bool:
    return crawled.url_id(index.connection, valid_text(name).strip()) is not None
