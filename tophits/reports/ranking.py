"""Ranking a whole graph."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from tophits.common.answers import Listing
from tophits.common.arrays import Array, best_first, distinct
from tophits.common.errors import NotFoundError, UsageError
from tophits.common.formatting import iteration_notes
from tophits.common.partitions import LOCAL, Runner
from tophits.config.index import LEVELS, Level
from tophits.config.rank import RankSettings
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.tags import tagged
from tophits.reports.rank_request import RankFilter, RankRequest
from tophits.reports.scores import NodeScore, node_scores
from tophits.search.named import topic_pages
from tophits.store import index_tables

if TYPE_CHECKING:
    from tophits.index.links.stored_graph import StoredGraph


@dataclass(frozen=True)
class Ranking(Listing[NodeScore]):
    """The best of `total` nodes. `steps` and `residual` tell how the iteration ended.

    After a filter, `total` counts the nodes that pass, and `places` are the results' places in
    the whole ranking.
    """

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
    stored: bool = False
    places: tuple[int, ...] = ()

    columns = ("rank", "node", "score", "title")

    def _items(self) -> list[NodeScore]:
        return self.results

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for rank, result in zip(self.places or range(1, len(self) + 1), self.results, strict=True):
            yield rank, result.node, result.score, result.title


#: Takes teleport weights by node; returns every node's score, and how the iteration went.
Solver: TypeAlias = Callable[
    [Index, RankRequest, Mapping[int, float] | None], tuple[Array, dict[str, Any]]
]


def rank(
    index: Index,
    request: RankRequest,
    count: int | None,
    scratch: Path,
    solver: Solver,
    listed: RankFilter | None = None,
) -> Ranking:
    """Return the `count` best nodes, or all of them; streaming keeps its files in `scratch`."""
    notes, level = list(index.notes), request.level
    passing = _passing(index, level, listed or RankFilter())
    wanted = count if passing is None else None
    teleport = _teleport(index, request, notes)
    if request.memory is None:
        scores, run = solver(index, request, teleport)
        ranked = stored_nodes(index, level) if request.stored else np.arange(len(scores))
        nodes = ranked[best_first(scores[ranked], wanted)]
        scores, total = scores[nodes], len(ranked)
    else:
        from tophits.reports.out_of_core_ranking import streamed_best

        place = scratch if os.access(scratch, os.W_OK) else None
        with tempfile.TemporaryDirectory(prefix=".tophits-", dir=place) as folder:
            nodes, scores, run = streamed_best(index, request, teleport, wanted, Path(folder))
        total = index.size(level)
    places: list[int] = []
    if passing is not None:
        at = np.flatnonzero(passing[nodes])
        total, at = len(at), at[:count]
        nodes, scores, places = nodes[at], scores[at], (at + 1).tolist()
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
    results = node_scores(index, level, nodes, scores)
    run |= {"notes": tuple(notes), "stored": request.stored, "places": tuple(places)}
    return Ranking(request.method, results, level, request.hubs, total, **run)


def stored_nodes(index: Index, level: Level) -> Array:
    """Return the pages that are stored, ascending, or the larger nodes that hold one."""
    is_page = np.isin(index.array("page.state"), (NodeState.FETCHED, NodeState.NOINDEX))
    if not is_page.any():
        raise NotFoundError(
            "The collection has only links, and no stored pages; crawl or import some pages."
        )
    return distinct(index.groups(level)[is_page])


def _passing(index: Index, level: Level, listed: RankFilter) -> Array | None:
    """Mark the nodes that pass a filter; None if there is nothing to pass."""
    passing = tagged(index, listed.tags, level) if listed.tags else None
    if words := listed.text.casefold().split():
        every = np.arange(index.size(level))
        labels = (f"{n.node} {n.title}".casefold() for n in node_scores(index, level, every, every))
        holds = np.array([all(word in label for word in words) for label in labels], bool)
        passing = holds if passing is None else passing & holds
    return passing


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
    """Return every node's score, 0 for any that is left out, and how the iteration went."""
    level, between = request.level, request.between
    if is_stored(index, request):
        return index.array(f"{level}.pagerank"), dict(index.fact("pagerank")["runs"][level])
    from tophits.index.links.stored_graph import StoredGraph  # which needs SciPy

    groups = None
    if between and LEVELS.index(between) > LEVELS.index(level):
        groups = index.enclosing(level, between)
    among = stored_nodes(index, level) if request.stored else None
    ranked = slice(None) if among is None else among
    jumps, scores = None, np.zeros(index.size(level))
    if teleport is not None:
        jumps = np.bincount(list(teleport), list(teleport.values()), len(scores))[ranked]
        if among is not None and not jumps.any():
            raise NotFoundError(f"None of the {level}s to jump to is stored; leave out stored.")
    graph = StoredGraph(index, level, request.settings, runner, between=groups, among=among)
    scores[ranked], run = _solved(graph, request, jumps)
    return scores, run


def _solved(
    graph: "StoredGraph", request: RankRequest, jumps: Array | None
) -> tuple[Array, dict[str, Any]]:
    from tophits.index.links.stored_graph import convergence

    if request.method in ("indegree", "outdegree"):
        return graph.degrees(outgoing=request.hubs or request.method == "outdegree"), {}
    if request.method == "pagerank":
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
