"""The nodes nearest to one: by words and links, by shared links alone, or by their role."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.graphs.neighbours import related
from tophits.common.answers import Report
from tophits.config.fields import choice
from tophits.config.index import Level
from tophits.index.reader import Index
from tophits.reports import roles
from tophits.reports.scores import NodeScore, leading_nodes, level_of
from tophits.reports.similar import combined_similarity

RELATED_METHODS = ("similar", "role")
_LISTS = ("similar", "cocitation", "coreference", "role")


@dataclass(frozen=True)
class Related(Report):
    """The nodes most like one, by words and links together (`similar`).

    `cocitation` are linked from the same places, and `coreference` link to the same places. The
    method "role" fills `role` instead: the nodes that play the same part in the graph.
    """

    node: str
    level: str
    method: str
    similar: list[NodeScore]
    cocitation: list[NodeScore]
    coreference: list[NodeScore]
    role: list[NodeScore]
    notes: tuple[str, ...] = ()

    columns = ("by", "node", "score", "title")

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for by in _LISTS:
            yield from ((by, near.node, near.score, near.title) for near in getattr(self, by))


def find_related(
    index: Index, name: str, method: str, level: Level | None, count: int | None
) -> Related:
    """Return the `count` nearest nodes by each of a method's measures."""
    method = choice("method", method, RELATED_METHODS)
    level = level or level_of(index, name)
    node = index.node(name, level)
    if method == "role":
        roles.check_size(index.size(level), index.stored(f"{level}.target").rows, level)
        vectors = index.cached(("roles", level), lambda: roles.role_vectors(_links(index, level)))
        scores = {"role": roles.role_similarity(vectors, node)}
        lack = "" if vectors[node].any() else "It has no links, and so no role."
    else:
        scores = {
            by: related(_links(index, level), node, by) for by in ("cocitation", "coreference")
        }
        lack = "" if any(map(np.any, scores.values())) else "Nothing shares its links."
        scores["similar"] = combined_similarity(index, node, level, scores)
    nodes = np.arange(index.size(level))
    lists = {
        by: leading_nodes(index, level, nodes, scores[by], count) if by in scores else []
        for by in _LISTS
    }
    notes = (*index.notes, lack) if lack else index.notes
    return Related(index.names(nodes[[node]], level)[0], level, method, **lists, notes=notes)


def _links(index: Index, level: Level) -> csr_array:
    return index.cached(("matrix", level), lambda: index.matrix(level))
