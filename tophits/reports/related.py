"""The nodes nearest to one, by the links that they share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tophits.analysis.graphs.neighbours import related
from tophits.common.answers import Report
from tophits.config.index import Level
from tophits.index.reader import Index
from tophits.reports.scores import NodeScore, leading_nodes, level_of


@dataclass(frozen=True)
class Related(Report):
    """Nodes linked from the same places (`cocitation`), and linking to them (`coreference`)."""

    node: str
    level: str
    cocitation: list[NodeScore]
    coreference: list[NodeScore]
    notes: tuple[str, ...] = ()

    columns = ("by", "node", "score", "title")

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for by in ("cocitation", "coreference"):
            yield from ((by, near.node, near.score, near.title) for near in getattr(self, by))


def find_related(index: Index, name: str, level: Level | None, count: int | None) -> Related:
    """Return the `count` nearest nodes by each measure."""
    level = level or level_of(index, name)
    node = index.node(name, level)
    links = index.cached(("matrix", level), lambda: index.matrix(level))
    nodes = np.arange(index.size(level))
    cocited, coreferring = (
        leading_nodes(index, level, nodes, related(links, node, by), count)
        for by in ("cocitation", "coreference")
    )
    notes = index.notes if cocited or coreferring else (*index.notes, "Nothing shares its links.")
    return Related(index.names(nodes[[node]], level)[0], level, cocited, coreferring, notes)
