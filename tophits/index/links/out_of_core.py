"""PageRank within a memory budget: links stream from disk, and scores too if they must."""

import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tophits.analysis.graphs.pagerank import RandomSurfer, teleport_distribution
from tophits.analysis.vectors import Floats
from tophits.common.errors import TophitsError, UsageError
from tophits.index.links.edge_files import EdgeFiles, Edges, MemoryPlan

# Bytes for each teleport node, while its number and weight are checked and sorted.
TELEPORT_BYTES = 64


@dataclass(frozen=True)
class _Vector:
    """A score for each node, in a file."""

    path: Path
    plan: MemoryPlan

    def read(self, block: int, buffer: Floats) -> Floats:
        """Read a block into the start of `buffer`, and return that part."""
        span = self.plan.span(block)
        with self.path.open("rb") as file:
            file.seek(8 * span.start)
            file.readinto(buffer[: len(span)].data)
        return buffer[: len(span)]

    def write(self, block: int, scores: Floats) -> None:
        with self.path.open("r+b") as file:
            file.seek(8 * self.plan.span(block).start)
            file.write(scores.data)


@dataclass(frozen=True)
class StreamedPageRank:
    """As `analysis.PageRank`, but the scores stay in the scratch folder until they are read."""

    steps: int
    residual: float
    converged: bool
    stripes: int
    _scores: _Vector

    def blocks(self) -> Iterator[tuple[int, Floats]]:
        """Yield `(first node, scores)` in order of node."""
        plan = self._scores.plan
        for block in range(plan.stripes):
            yield plan.span(block).start, self._scores.read(block, np.empty(plan.block))


def stream_pagerank(
    edges: Edges,
    nodes: int,
    *,
    memory: int,
    scratch: Path,
    damping: float = 0.85,
    tolerance: float = 1e-10,
    teleport: Mapping[int, float] | None = None,
    weighted: bool = False,
    max_steps: int = 10_000,
) -> StreamedPageRank:
    """Return the scores of `analysis.pagerank`, using at most `memory` bytes.

    `edges(batch)` is called once, and yields `(sources, targets, weights or None)` for at most
    `batch` distinct links at a time. `scratch` needs up to 40 bytes a link, and is the caller's
    to remove once the scores have been read.
    """
    surfer = RandomSurfer(damping, tolerance, max_steps)
    plan = MemoryPlan.within(memory, nodes, held=TELEPORT_BYTES * len(teleport or ()))
    jumps = _Teleport(teleport, plan)
    try:
        scratch.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix="pagerank-", dir=scratch))
        with tempfile.TemporaryDirectory(dir=folder) as links_folder:
            stripes = EdgeFiles(Path(links_folder), plan)
            stripes.write(edges, weighted)
            return _Iteration(stripes, jumps, surfer, folder / "scores").run()
    except OSError as error:
        raise TophitsError(
            f"Cannot keep scratch files in {scratch} ({error.strerror}); free some space there "
            "or choose another folder."
        ) from error


class _Teleport:
    """The teleport distribution, uniform or on a few nodes."""

    def __init__(self, weights: Mapping[int, float] | None, plan: MemoryPlan) -> None:
        self._plan = plan
        self._uniform = weights is None
        chosen = sorted(weights or ())
        if chosen and not 0 <= chosen[0] <= chosen[-1] < plan.nodes:
            raise UsageError(f"Teleport only to nodes numbered from 0 to {plan.nodes - 1}.")
        if weights is not None:
            self._nodes = np.array(chosen, dtype=np.int64)
            given = [weights[node] for node in chosen] or [0.0]
            self._shares = teleport_distribution(given, len(given))

    def add(self, scores: Floats, block: int, mass: float) -> None:
        """Add a block's part of `mass` to its scores."""
        span = self._plan.span(block)
        if self._uniform:
            scores += mass / self._plan.nodes
        else:
            inside = slice(*np.searchsorted(self._nodes, [span.start, span.stop]))
            scores[self._nodes[inside] - span.start] += mass * self._shares[inside]


class _Iteration:
    """Power steps that hold two blocks of scores, and a chunk of links, at a time."""

    def __init__(
        self, stripes: EdgeFiles, teleport: _Teleport, surfer: RandomSurfer, path: Path
    ) -> None:
        self._stripes, self._teleport, self._surfer = stripes, teleport, surfer
        self._plan = plan = stripes.plan
        self._scores, self._moved = _Vector(path, plan), _Vector(stripes.folder / "moved", plan)
        self._old, self._new = np.empty(plan.block), np.empty(plan.block)

    def run(self) -> StreamedPageRank:
        blocks = range(self._plan.stripes)
        self._scores.path.touch()
        self._moved.path.touch()
        for block in blocks:
            start = self._zeros(block)
            self._teleport.add(start, block, 1.0)
            self._scores.write(block, start)
        steps, residual = 0, np.inf
        while not self._surfer.stops(steps, residual):
            leaked = max(1 - sum(self._follow_links(block) for block in blocks), 0.0)
            residual = sum(self._finish(block, leaked) for block in blocks)
            steps += 1
        converged = residual <= self._surfer.tolerance
        return StreamedPageRank(steps, residual, converged, len(blocks), self._scores)

    def _zeros(self, block: int) -> Floats:
        self._new.fill(0.0)
        return self._new[: len(self._plan.span(block))]

    def _follow_links(self, block: int) -> float:
        """Work out the rank that links bring to a block, and return its total."""
        moved, loaded = self._zeros(block), None
        for source_block, moves in self._stripes.read(block):
            if source_block != loaded:
                old, loaded = self._scores.read(source_block, self._old), source_block
            np.add.at(moved, moves["target"], old.take(moves["source"]) * moves["share"])
        moved *= self._surfer.damping
        self._moved.write(block, moved)
        return float(moved.sum())

    def _finish(self, block: int, leaked: float) -> float:
        """Return the rank that took no link to a block's scores, and report their L1 change."""
        old, new = self._scores.read(block, self._old), self._moved.read(block, self._new)
        self._teleport.add(new, block, leaked)
        change = np.subtract(new, old, out=old)
        if self._surfer.lingers:
            new *= 2
            new -= change
            new /= 2
        self._scores.write(block, new)
        return float(np.abs(change, out=change).sum())
