"""Ranking a whole graph."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from tophits.common.answers import Listing
from tophits.common.arrays import Array, best_first, distinct
from tophits.common.errors import NotFoundError, UsageError
from tophits.common.formatting import iteration_notes
from tophits.common.partitions import LOCAL, Runner
from tophits.config.index import LEVELS
from tophits.config.rank import RankSettings
from tophits.index.reader import Index
from tophits.reports.rank_request import RankRequest
from tophits.reports.scores import NodeScore, node_scores
from tophits.search.named import topic_pages
from tophits.store import index_tables


@dataclass(frozen=True)
class Ranking(Listing[NodeScore]):
    """The best of `total` nodes. `steps` and `residual` tell how the iteration ended."""

    method: str
    results: list[NodeScore]
    level: str
    hubs: bool
    total: int
    steps: int = 0
    residual: float = 0.0
    converged: bool = True
    unique: bool = True
    notes: tuple[str, ...] = ()

    columns = ("rank", "node", "score", "title")

    def _items(self) -> list[NodeScore]:
        return self.results

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for rank, result in enumerate(self.results, 1):
            yield rank, result.node, result.score, result.title


#: Takes teleport weights by node; returns every node's score, and how the iteration went.
Solver: TypeAlias = Callable[
    [Index, RankRequest, Mapping[int, float] | None], tuple[Array, dict[str, Any]]
]


def rank(
    index: Index, request: RankRequest, count: int | None, scratch: Path, solver: Solver
) -> Ranking:
    """Return the `count` best nodes, or all of them; streaming keeps its files in `scratch`."""
    notes = list(index.notes)
    teleport = _teleport(index, request, notes)
    if request.memory is None:
        scores, run = solver(index, request, teleport)
        nodes = best_first(scores, count)
        scores = scores[nodes]
    else:
        from tophits.reports.out_of_core_ranking import streamed_best

        place = scratch if os.access(scratch, os.W_OK) else None
        with tempfile.TemporaryDirectory(prefix=".tophits-", dir=place) as folder:
            nodes, scores, run = streamed_best(index, request, teleport, count, Path(folder))
    policy = run.pop("dead_ends", request.settings.dead_ends)
    if policy != request.settings.dead_ends:
        notes.append("Pruning dead ends would leave no page, so the surfer jumps from them.")
    has_links = bool(index.stored(f"{request.level}.target").rows)
    if not has_links:
        notes.append(f"No links join the {request.level}s, so all score the same.")
    notes += iteration_notes(
        run.get("steps", 0),
        converged=run.get("converged", True) or request.steps is not None,
        unique=run.get("unique", True) or not has_links,
    )
    results = node_scores(index, request.level, nodes, scores)
    total = index.size(request.level)
    return Ranking(
        request.method, results, request.level, request.hubs, total, **run, notes=tuple(notes)
    )


def is_stored(index: Index, request: RankRequest) -> bool:
    """Say whether the index holds the answer."""
    settings = RankSettings(**index.fact("pagerank")["settings"])
    return request == RankRequest(settings, level=request.level)


def solve(
    index: Index,
    request: RankRequest,
    teleport: Mapping[int, float] | None = None,
    runner: Runner = LOCAL,
) -> tuple[Array, dict[str, Any]]:
    """Return every node's score, and how the iteration went."""
    level, between = request.level, request.between
    if is_stored(index, request):
        return index.array(f"{level}.pagerank"), dict(index.fact("pagerank")["runs"][level])
    from tophits.index.links.stored_graph import StoredGraph, convergence  # these need SciPy

    groups = None
    if between and LEVELS.index(between) > LEVELS.index(level):
        groups = index.enclosing(level, between)
    graph = StoredGraph(index, level, request.settings, runner, between=groups)
    if request.method in ("indegree", "outdegree"):
        return graph.degrees(outgoing=request.hubs or request.method == "outdegree"), {}
    if request.method == "pagerank":
        jumps = None
        if teleport is not None:
            jumps = np.bincount(list(teleport), list(teleport.values()), graph.size)
        ranked = graph.pagerank(jumps, hubs=request.hubs, steps=request.steps)
        return ranked.scores, convergence(ranked)
    found = graph.hubs_and_authorities(request.method)
    run = {name: getattr(found, name) for name in ("steps", "residual", "converged", "unique")}
    return found.hubs if request.hubs else found.authorities, run


def _teleport(index: Index, request: RankRequest, notes: list[str]) -> dict[int, float] | None:
    if request.topic is not None:
        words = index_tables.named_topics(index.connection).get(request.topic, request.topic)
        nodes = distinct(index.groups(request.level)[topic_pages(index, words)])
        return dict.fromkeys(nodes.tolist(), 1.0)
    if request.personalise is None:
        return None
    weights: dict[int, float] = {}
    missing = []
    for name, weight in request.personalise.items():
        if not 0 <= weight < np.inf:
            raise UsageError(f"Give {name} a weight of 0 or more, not {weight}.")
        if (node := index.find(name, request.level)) is None:
            missing.append(name)
        else:
            weights[node] = weights.get(node, 0.0) + weight
    if not weights:
        example = f", such as {missing[0]!r}," if missing else ""
        raise NotFoundError(
            f"None of the {request.level}s to personalise for{example} is in the index;"
            " `tophits rank` shows how they are named."
        )
    if missing:
        more = f" and {len(missing) - 3:,} more" if len(missing) > 3 else ""
        notes.append(f"Not in the index, and so left out: {', '.join(missing[:3])}{more}.")
    return weights
