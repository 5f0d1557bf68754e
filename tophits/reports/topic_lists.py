"""The three lists of a topic or of a query, with the evidence for each authority."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array, best_first
from tophits.config.index import Level
from tophits.index.reader import Index
from tophits.index.topics.anchor_terms import telling_words
from tophits.index.topics.citing import citations_of
from tophits.reports.scores import NodeScore, leading, leading_nodes, node_scores
from tophits.search.explaining import anchors_of
from tophits.search.results import Anchor

_CITERS_SHOWN, _ANCHORS_SHOWN = 10, 3
_FAINT = 0.005


@dataclass(frozen=True)
class Authority(NodeScore):
    """A node that `citers` others cite on a topic. `cited_by` are those that do so most."""

    cited_by: list[str] = field(default_factory=list)
    anchors: list[Anchor] = field(default_factory=list)
    citers: int = 0


@dataclass(frozen=True)
class Answer:
    """The nodes most about something, those that its pages cite, and those that cite them.

    Where nothing is cited, `authorities` are the leading nodes, each with no `citers`.
    """

    leading: list[NodeScore]
    authorities: list[Authority]
    hubs: list[NodeScore]


class Scores(NamedTuple):
    """Some ascending nodes and their scores."""

    nodes: Array
    values: Array

    @classmethod
    def of(cls, vector: Array) -> "Scores":
        """Keep the scores that are not faint beside the best."""
        return cls(nodes := np.flatnonzero(vector > _FAINT * vector.max()), vector[nodes])


def three_lists(
    index: Index,
    level: Level,
    scores: tuple[Scores, Scores, Scores],
    part_of: Callable[[Array], Array] | None,
    size: int | None,
) -> Answer:
    """Name the best leading nodes, authorities and hubs.

    `part_of` says how far some pages' links are on the topic. It is None if nothing is cited.
    """
    about, (nodes, values), hubs = scores
    best = leading(values, size)
    links = citations_of(index, level, nodes[best if part_of else best[:0]])
    parts, group = part_of(links.source) if part_of else np.zeros(0), index.groups(level)
    order = np.flatnonzero(parts > 0)
    order = order[group[links.target[order]].argsort(kind="stable")]
    cited = group[links.target[order]]
    ends = (cited.searchsorted(nodes[best], side).tolist() for side in ("left", "right"))
    authorities = []
    named = node_scores(index, level, nodes[best], values[best])
    for each, start, stop in zip(named, *ends, strict=True):
        own = links.take(order[start:stop])
        citers, at = np.unique(group[own.source], return_inverse=True)
        most = citers[best_first(np.bincount(at, parts[order[start:stop]]), _CITERS_SHOWN)]
        anchors = anchors_of(index, own, 2 * _ANCHORS_SHOWN)
        anchors.sort(
            key=lambda each: "://" in each.text or not telling_words(each.text, index.analyser)
        )
        evidence = index.names(most, level), anchors[:_ANCHORS_SHOWN], len(citers)
        authorities.append(Authority(each.node, each.score, each.title, *evidence))
    return Answer(
        leading_nodes(index, level, *about, size),
        authorities,
        leading_nodes(index, level, *hubs, size),
    )
