"""Links on disk, cut into stripes by the block of nodes that they lead to.

Files are read and written, never mapped, because mapped pages count as memory in use.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tophits.common.errors import UsageError

Batch = tuple[ArrayLike, ArrayLike, ArrayLike | None]
Edges = Callable[[int], Iterable[Batch]]
Records = NDArray[Any]

LINK = np.dtype([("source", np.int64), ("target", np.int64), ("weight", np.float64)])
# Nodes are numbered within their blocks; `share` is the part of its source's rank that it carries.
MOVE = np.dtype([("source", np.int32), ("target", np.int32), ("share", np.float64)])

MIB = 2**20
# For the NumPy code that is paged in on first use, file buffers, and the allocator's slack.
RESERVE = 2 * MIB
# Bytes for each link in hand. A batch is allowed far more, as it may begin as Python tuples.
BATCH_BYTES = 600
CHUNK_BYTES = 160
MAX_CHUNK = 2**18
# Each stripe reads the whole old vector, so the work grows with the square of their number.
MAX_STRIPES = 256


@dataclass(frozen=True)
class MemoryPlan:
    """How many nodes, and how many links, are in memory at once."""

    nodes: int
    block: int
    batch: int
    chunk: int

    @classmethod
    def within(cls, memory: int, nodes: int, held: int = 0) -> "MemoryPlan":
        """Of the budget not already `held`, give half to two blocks of scores and half to links."""
        least = RESERVE + held + max(MIB, 32 * -(-nodes // MAX_STRIPES))
        if memory < least:
            raise UsageError(
                f"Ranking {nodes:,} nodes needs a memory budget of at least {-(-least // MIB)} MiB."
            )
        half = (memory - RESERVE - held) // 2
        block = max(1, min(nodes, half // 16, 2**31 - 1))
        batch, chunk = (min(half // cost, MAX_CHUNK) for cost in (BATCH_BYTES, CHUNK_BYTES))
        return cls(nodes, block, batch, chunk)

    @property
    def stripes(self) -> int:
        return -(-self.nodes // self.block)

    def span(self, block: int) -> range:
        """Return the nodes of a block."""
        return range(block * self.block, min((block + 1) * self.block, self.nodes))


@dataclass(frozen=True)
class EdgeFiles:
    """One file for each target block, holding runs of moves in order of source block."""

    folder: Path
    plan: MemoryPlan

    def write(self, edges: Edges, weighted: bool) -> None:
        """Read the edges once, and lay them out."""
        for batch in edges(self.plan.batch):
            links = _as_links(batch, weighted, self.plan.nodes)
            for block, run in _runs(links, links["source"] // self.plan.block):
                _append(self._path("from", block), run)
        for block in range(self.plan.stripes):
            self._deal(block)

    def read(self, stripe: int) -> Iterator[tuple[int, Records]]:
        """Yield `(source block, moves)` for the links that lead into a block."""
        path = self._path("to", stripe)
        if os.path.exists(path):
            with open(path, "rb") as file:
                while header := file.read(16):
                    block, count = np.frombuffer(header, np.int64).tolist()
                    yield block, np.frombuffer(file.read(count * MOVE.itemsize), MOVE)

    def _deal(self, block: int) -> None:
        """Divide the links from one block by their sources' out-weights, and deal them out."""
        path, span = self._path("from", block), self.plan.span(block)
        if not os.path.exists(path):
            return
        out_weights = np.zeros(len(span))
        for links in self._chunks(path):
            np.add.at(out_weights, links["source"] - span.start, links["weight"])
        for links in self._chunks(path):
            moves = np.empty(len(links), MOVE)
            moves["source"] = links["source"] - span.start
            moves["target"] = links["target"] % self.plan.block
            moves["share"] = links["weight"] / out_weights[moves["source"]]
            for stripe, run in _runs(moves, links["target"] // self.plan.block):
                _append(self._path("to", stripe), np.array([block, len(run)], np.int64), run)
        os.remove(path)

    def _path(self, direction: str, block: int) -> str:
        # A Path interns its name, and thousands of those make Python copy its table of them.
        return os.path.join(self.folder, f"{direction}-{block}")

    def _chunks(self, path: str) -> Iterator[Records]:
        with open(path, "rb") as file:
            while data := file.read(self.plan.chunk * LINK.itemsize):
                yield np.frombuffer(data, LINK)


def _as_links(batch: Batch, weighted: bool, nodes: int) -> Records:
    sources, targets, weights = batch
    links = np.empty(np.size(sources), LINK)
    links["source"], links["target"] = sources, targets
    links["weight"] = 1.0 if weights is None else weights
    for ends in (links["source"], links["target"]):
        if len(ends) and (ends.min() < 0 or ends.max() >= nodes):
            raise UsageError(f"Links must join nodes numbered from 0 to {nodes - 1}.")
    if not np.all(np.isfinite(links["weight"]) & (links["weight"] >= 0)):
        raise UsageError("Link weights must be finite and not negative; drop or mend the others.")
    links = links[links["weight"] > 0]
    if not weighted:
        links["weight"] = 1.0
    return links


def _runs(records: Records, blocks: NDArray[np.int64]) -> Iterator[tuple[int, Records]]:
    """Yield each block that occurs, with its records in their original order."""
    # There are few enough stripes for one byte, which NumPy sorts by counting.
    ordered = records.take(np.argsort(blocks.astype(np.uint8), kind="stable"))
    start = 0
    for block, count in enumerate(np.bincount(blocks).tolist()):
        if count:
            yield block, ordered[start : start + count]
        start += count


def _append(path: str, *arrays: Records) -> None:
    with open(path, "ab") as file:
        for array in arrays:
            file.write(array.data)
