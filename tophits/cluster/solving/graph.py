"""A stored graph as `Products`, cut into partitions by source."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

import distributed
import numpy as np

from tophits.analysis.threads import each
from tophits.analysis.validation import LIGHTEST
from tophits.analysis.vectors import Floats
from tophits.cluster.solving.shares import Shares
from tophits.cluster.tables import Part
from tophits.cluster.tasks import ClusterContext
from tophits.common.arrays import Array, distinct, offsets
from tophits.config.index import Level
from tophits.index.reader import Index

T = TypeVar("T")


class Partition(NamedTuple):
    """The links of some consecutive nodes: `source` counts from the first of them."""

    rows: slice
    links: Part


class Graph:
    """Holds no link itself. Each product sends vectors to the workers, and gets one back."""

    def __init__(
        self,
        site: ClusterContext,
        index: Index,
        level: Level,
        weighted: bool,
        sites: Array | None = None,
    ) -> None:
        """With `sites`, a label for each node, the links within a site are left out."""
        first = index.stored(f"{level}.first")
        self.size = first.rows - 1
        bounds = first.read(index.connection, 0, first.rows)
        partitions, heaviest = [], 0.0
        for rows in _cut(bounds, site.folder.partition_size):
            links = _stored_links(index, level, rows, bounds, weighted, sites)
            partitions.append(Partition(rows, site.folder.write(links)))
            heaviest = max(heaviest, float(links["weight"].max(initial=0)) if weighted else 0)
        #: What the weights were divided by, so that their squares stay finite.
        self.unit = heaviest if heaviest and not 1e-30 < heaviest < 1e30 else 1.0
        self._shares = Shares(site.tasks, _Share, partitions, self.size, self.unit)
        self._rows = [_rows_of(partitions[own]) for own in self._shares.slices]
        self._is_small = len(partitions) <= 1

    def run(self, solver: Callable[..., T], *arguments: object) -> T:
        """Return `solver(products, *arguments)`. A single partition is spared the round trips."""
        if self._is_small:
            return self._shares.alone(solver, *arguments)
        return solver(self, *arguments)

    def from_targets(self, scores: Floats) -> Floats:
        return self._shares.joined(_Share.from_targets, scores)

    def from_sources(self, scores: Floats) -> Floats:
        return self._shares.summed(_Share.from_sources, [[scores[rows]] for rows in self._rows])


def _cut(bounds: Array, links: int) -> Iterator[slice]:
    """Cut the nodes into ranges of about equally many links, near `links` at most."""
    marks = np.linspace(0, bounds[-1], -(-bounds[-1] // links) + 1)[1:-1]
    cuts = distinct(np.r_[0, np.searchsorted(bounds, marks), len(bounds) - 1])
    return (slice(*ends) for ends in pairwise(cuts.tolist()))


def _rows_of(partitions: Sequence[Partition]) -> slice:
    return slice(partitions[0].rows.start, partitions[-1].rows.stop) if partitions else slice(0, 0)


def _stored_links(
    index: Index, level: Level, rows: slice, bounds: Array, weighted: bool, sites: Array | None
) -> dict[str, Array]:
    extent = index.connection, bounds[rows.start], bounds[rows.stop]
    lengths = np.diff(bounds[rows.start : rows.stop + 1])
    links = {"source": np.arange(len(lengths), dtype=np.int32).repeat(lengths)}
    for column in ("target", "weight") if weighted else ("target",):
        links[column] = index.stored(f"{level}.{column}").read(*extent)
    if sites is None:
        return links
    crosses = sites[rows][links["source"]] != sites[links["target"]]
    return {name: column[crosses] for name, column in links.items()}


class _Block(NamedTuple):
    """A partition as the kernels take it; `rows` count from the first of its share."""

    rows: slice
    bounds: Array
    targets: Array
    weights: Floats | None


class _Share:
    """One worker's rows of the matrix. With all the rows, it is `Products` itself."""

    def __init__(self, partitions: Sequence[Partition], size: int, unit: float) -> None:
        self.size = size
        own = _rows_of(partitions)
        self._count = own.stop - own.start
        self._blocks = [_block(partition, own.start, unit) for partition in partitions]

    def __sizeof__(self) -> int:
        """Dask moves what it takes to be small."""
        return sum(a.nbytes for block in self._blocks for a in block[1:] if a is not None)

    def from_targets(self, scores: Floats) -> Floats:
        from tophits.analysis.kernels.links import gather_links

        sums = np.empty(self._count)

        def gather(blocks: Sequence[_Block]) -> None:
            for block in blocks:
                gather_links(*block[1:], scores, sums[block.rows])

        each(gather, self._lanes())
        return sums

    def from_sources(self, scores: Floats) -> Floats:
        from tophits.analysis.kernels.links import scatter_links

        def scatter(blocks: Sequence[_Block]) -> Floats:
            sums = np.zeros(self.size)
            for block in blocks:
                scatter_links(*block[1:], scores[block.rows], sums)
            return sums

        first, *others = each(scatter, self._lanes())
        return sum(others, first)

    def _lanes(self) -> list[list[_Block]]:
        """Deal the blocks out among as many threads as the worker was given."""
        count = max(min(distributed.get_worker().state.nthreads, len(self._blocks)), 1)
        return [self._blocks[lane::count] for lane in range(count)]


def _block(partition: Partition, first: int, unit: float) -> _Block:
    rows, links = partition.rows, partition.links.arrays()
    bounds = offsets(np.bincount(links["source"], minlength=rows.stop - rows.start))
    weights = links.get("weight")
    if weights is not None:
        weights = np.where(weights > 0, np.maximum(weights.astype(float) / unit, LIGHTEST), 0.0)
    own = slice(rows.start - first, rows.stop - first)
    # Unsigned, because Numba tests every signed index for being negative.
    return _Block(own, bounds.astype(np.uint64), links["target"].astype(np.uint32), weights)
