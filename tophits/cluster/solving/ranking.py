"""Ranking a whole graph from its products alone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tophits.analysis.graphs.hits import solve_hits
from tophits.analysis.graphs.operators import LinkOperator
from tophits.analysis.graphs.pagerank import (
    PageRank,
    RandomSurfer,
    power_pagerank,
    teleport_distribution,
)
from tophits.analysis.vectors import Floats, reciprocal, shares
from tophits.cluster.solving.graph import Graph
from tophits.cluster.tasks import ClusterContext
from tophits.common.arrays import Array
from tophits.config.index import LEVELS
from tophits.config.rank import RankSettings
from tophits.index.reader import Index
from tophits.reports.rank_request import RankRequest

# These need the links themselves, and not just their products.
_LOCAL_METHODS = ("salsa", "randomised-hits")


def needs_workers(index: Index, request: RankRequest) -> bool:
    """Say whether the answer is neither stored nor bound to one machine."""
    stored = RankRequest(RankSettings(**index.fact("pagerank")["settings"]), level=request.level)
    return request != stored and request.method not in _LOCAL_METHODS


def solve(
    site: ClusterContext, index: Index, request: RankRequest, teleport: Mapping[int, float] | None
) -> tuple[Array, dict[str, Any]]:
    """Return every node's score, and how the iteration went."""
    level, settings = request.level, request.settings
    graph = Graph(site, index, level, settings.weighted, _sites(index, request))
    if request.method == "pagerank":
        jumps = None
        if teleport is not None:
            jumps = np.bincount(list(teleport), list(teleport.values()), graph.size)
        run = graph.run(pagerank, settings, jumps, request.hubs, request.steps)
        return run.scores, {name: value for name, value in vars(run).items() if name != "scores"}
    if request.method == "hits":
        found = graph.run(solve_hits, settings.tolerance, settings.max_steps)
        told = {name: getattr(found, name) for name in ("steps", "residual", "converged", "unique")}
        return found.hubs if request.hubs else found.authorities, told
    outgoing = request.hubs or request.method == "outdegree"
    product = graph.from_targets if outgoing else graph.from_sources
    return product(np.full(graph.size, graph.unit)), {}


def pagerank(
    graph: LinkOperator,
    settings: RankSettings,
    jumps: Array | None = None,
    hubs: bool = False,
    steps: int | None = None,
) -> PageRank:
    """As `analysis.pagerank`; `hubs` reverses the links."""
    surfer = RandomSurfer(settings.damping, settings.tolerance, settings.max_steps, steps)
    teleport = teleport_distribution(jumps, graph.size)
    graph = _Reversed(graph) if hubs else graph
    pruned = _pruned(graph, teleport, surfer) if settings.dead_ends == "prune" else None
    return pruned or power_pagerank(graph, teleport, surfer)


def _sites(index: Index, request: RankRequest) -> Array | None:
    if not request.between or LEVELS.index(request.between) <= LEVELS.index(request.level):
        return None
    return index.groups(request.between) if request.level == "page" else index.array("host.domain")


def _pruned(graph: LinkOperator, teleport: Floats, surfer: RandomSurfer) -> PageRank | None:
    """Prune and propagate, at two products for each round; None if no node to jump to is left."""
    core, layers = np.ones(graph.size, bool), []
    passed_on = reciprocal(out_links := graph.from_targets(core.astype(float)))
    while len(layer := np.flatnonzero(core & (out_links == 0))):
        core[layer] = False
        layers.append(layer)
        out_links = graph.from_targets(core.astype(float))
    if not teleport[core].any():
        return None
    within = _Within(graph, np.flatnonzero(core))
    ranked = power_pagerank(within, shares(teleport[core]), surfer)
    scores = within.spread(ranked.scores)
    for layer in reversed(layers):
        scores[layer] = graph.from_sources(scores * passed_on)[layer]
    return replace(ranked, scores=shares(scores), dead_ends="prune")


class _Reversed:
    def __init__(self, graph: LinkOperator) -> None:
        self.size = graph.size
        self.from_targets, self.from_sources = graph.from_sources, graph.from_targets


@dataclass(frozen=True)
class _Within:
    """The links among some of a graph's nodes."""

    graph: LinkOperator
    nodes: Array

    @property
    def size(self) -> int:
        return len(self.nodes)

    def spread(self, scores: Floats) -> Floats:
        """Return a vector for the whole graph, with zeros for the other nodes."""
        whole = np.zeros(self.graph.size)
        whole[self.nodes] = scores
        return whole

    def from_targets(self, scores: Floats) -> Floats:
        return self.graph.from_targets(self.spread(scores))[self.nodes]

    def from_sources(self, scores: Floats) -> Floats:
        return self.graph.from_sources(self.spread(scores))[self.nodes]
