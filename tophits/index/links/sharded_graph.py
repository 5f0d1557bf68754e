"""A graph that stays on the workers, as a `LinkOperator`: only vectors travel."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.graphs.operators import row_products
from tophits.analysis.graphs.pagerank import (
    PageRank,
    RandomSurfer,
    power_pagerank,
    teleport_distribution,
)
from tophits.analysis.threads import each
from tophits.analysis.validation import LIGHTEST
from tophits.analysis.vectors import Floats, reciprocal, shares
from tophits.common.arrays import Array
from tophits.common.partitions import Partitioned


class ShardedGraph:
    """Takes the matrix as blocks of consecutive rows."""

    def __init__(self, blocks: Partitioned[csr_array], size: int) -> None:
        self.size = size
        heaviest = max(blocks.collect(_heaviest))
        #: What the weights were divided by, so that their squares stay finite.
        self.unit = heaviest if heaviest and not 1e-30 < heaviest < 1e30 else 1.0
        self._shards = blocks.hold(_GraphShard, self.unit, blocks.runner.threads())
        self._cuts = np.cumsum(self._shards.collect(len))[:-1]

    def from_targets(self, scores: Floats) -> Floats:
        return np.concatenate(self._shards.collect(_GraphShard.from_targets, scores))

    def from_sources(self, scores: Floats) -> Floats:
        return self._shards.sum(_GraphShard.from_sources, own=np.split(scores, self._cuts))

    def pagerank(
        self, surfer: RandomSurfer, teleport: Array | None, dead_ends: str, hubs: bool
    ) -> PageRank:
        """Return PageRank from products alone; `hubs` reverses the links."""
        jumps, products = teleport_distribution(teleport, self.size), self.from_targets
        graph = _Products(self.size, products, self.from_sources)
        graph = _Products(self.size, self.from_sources, products) if hubs else graph
        pruned = _pruned(graph, jumps, surfer) if dead_ends == "prune" else None
        return pruned or power_pagerank(graph, jumps, surfer)


class _Products:
    """Any two functions as a `LinkOperator`."""

    def __init__(
        self, size: int, from_targets: Callable[..., Floats], from_sources: Callable[..., Floats]
    ) -> None:
        self.size, self.from_targets, self.from_sources = size, from_targets, from_sources


def _pruned(graph: _Products, teleport: Floats, surfer: RandomSurfer) -> PageRank | None:
    """Prune and propagate, at two products for each round; None if no node to jump to is left."""
    core, layers = np.ones(graph.size, bool), []
    passed_on = reciprocal(out_links := graph.from_targets(core.astype(float)))
    while len(layer := np.flatnonzero(core & (out_links == 0))):
        core[layer] = False
        layers.append(layer)
        out_links = graph.from_targets(core.astype(float))
    if not teleport[core].any():
        return None

    def padded(scores: Floats) -> Floats:
        whole = np.zeros(graph.size)
        whole[core] = scores
        return whole

    within = _Products(
        int(core.sum()),
        lambda scores: graph.from_targets(padded(scores))[core],
        lambda scores: graph.from_sources(padded(scores))[core],
    )
    ranked = power_pagerank(within, shares(teleport[core]), surfer)
    scores = padded(ranked.scores)
    for layer in reversed(layers):
        scores[layer] = graph.from_sources(scores * passed_on)[layer]
    return replace(ranked, scores=shares(scores), dead_ends="prune")


def _heaviest(block: csr_array) -> float:
    return float(block.data.max(initial=0))


class _KernelBlock(NamedTuple):
    """A block as the kernels take it; `rows` count from the first of its shard."""

    rows: slice
    bounds: Array
    targets: Array
    weights: Floats | None


class _GraphShard:
    """One worker's rows of the matrix, dealt out among its threads."""

    def __init__(self, blocks: Iterable[csr_array], unit: float, threads: int) -> None:
        self._rows, kept = 0, []
        for block in blocks:
            weights = None
            if not (block.data == unit).all():
                weights = np.where(block.data > 0, np.maximum(block.data / unit, LIGHTEST), 0.0)
            rows = slice(self._rows, self._rows + block.shape[0])
            self._rows, self._size = rows.stop, block.shape[1]
            # Unsigned, because Numba tests every signed index for being negative.
            bounds, targets = block.indptr.astype(np.uint64), block.indices.astype(np.uint32)
            kept.append(_KernelBlock(rows, bounds, targets, weights))
        self._lanes = [kept[lane::threads] for lane in range(min(threads, len(kept)))]

    def __len__(self) -> int:
        return self._rows

    def from_targets(self, scores: Floats) -> Floats:
        sums, (gather_links, _) = np.empty(self._rows), row_products()

        def gather(blocks: Sequence[_KernelBlock]) -> None:
            for block in blocks:
                gather_links(*block[1:], scores, sums[block.rows])

        each(gather, self._lanes)
        return sums

    def from_sources(self, scores: Floats) -> Floats:
        _, scatter_links = row_products()

        def scatter(blocks: Sequence[_KernelBlock]) -> Floats:
            sums = np.zeros(self._size)
            for block in blocks:
                scatter_links(*block[1:], scores[block.rows], sums)
            return sums

        first, *others = each(scatter, self._lanes)
        return sum(others, first)
