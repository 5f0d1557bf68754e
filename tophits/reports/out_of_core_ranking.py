"""PageRank of a stored graph within a memory budget."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tophits.common.arrays import Array, best_first
from tophits.index.links.out_of_core import stream_pagerank
from tophits.index.reader import Index
from tophits.reports.rank_request import RankRequest

# Reading a batch takes a few copies of it, which must not count against the budget.
_LINKS_PER_READ = 1 << 14


def streamed_best(
    index: Index,
    request: RankRequest,
    teleport: Mapping[int, float] | None,
    count: int | None,
    scratch: Path,
) -> tuple[Array, Array, dict[str, Any]]:
    """Return the best nodes, their scores, and how the iteration went."""
    assert request.memory is not None
    settings = request.settings
    found = stream_pagerank(
        lambda batch: _edges(index, request, min(batch, _LINKS_PER_READ)),
        index.size(request.level),
        memory=request.memory,
        scratch=scratch,
        damping=settings.damping,
        tolerance=settings.tolerance,
        teleport=teleport,
        weighted=settings.weighted,
        max_steps=settings.max_steps,
    )
    nodes, scores = np.zeros(0, np.int64), np.zeros(0)
    for first, block in found.blocks():
        best = best_first(block, count)
        nodes, scores = np.append(nodes, first + best), np.append(scores, block[best])
    best = best_first(scores, count)
    run = {"steps": found.steps, "residual": found.residual, "converged": found.converged}
    return nodes[best], scores[best], run


def _edges(
    index: Index, request: RankRequest, batch: int
) -> Iterator[tuple[Array, Array, Array | None]]:
    def read(column: str, start: int, stop: int) -> Array:
        return index.stored(f"{request.level}.{column}").read(index.connection, start, stop)

    for node in range(0, index.size(request.level), batch):
        first = read("first", node, node + batch + 1)
        for start in range(first[0], first[-1], batch):
            stop = min(start + batch, first[-1])
            sources = node + np.searchsorted(first, np.arange(start, stop), "right") - 1
            targets = read("target", start, stop)
            weights = read("weight", start, stop) if request.settings.weighted else None
            yield (targets, sources, weights) if request.hubs else (sources, targets, weights)
