"""PageRank of a large graph, by Gauss–Seidel sweeps with extrapolation.

PageRank is proportional to the x that solves `x = v + d·Q·x`. Each node holds the rank that has
`settled` in x and the rank that is `waiting` there, the residual `v + d·Q·x − x`. A sweep settles
each node's waiting rank and passes it on at once, so that it can go further in the same sweep.
"""

from collections.abc import Callable

import numpy as np

from tophits.analysis.kernels.intrinsics import prefetch
from tophits.analysis.kernels.jit import kernel, summing_kernel
from tophits.analysis.kernels.links import CompiledLinkOperator
from tophits.analysis.threads import blocks, each, serial_blas
from tophits.analysis.vectors import Floats, Ints, reciprocal, shares

# The number of sweeps that each extrapolation combines.
WINDOW = 6
# Without it, nearly equal sweeps would be mixed in amounts that magnify their rounding errors.
RIDGE = 1e-10
BLOCK = 2**15
# Past this many nodes, links miss the cache, so each target is asked for some links early.
CACHED_NODES = 2**18
AHEAD = np.uint64(48)


@kernel
def _push(
    bounds: Ints,
    targets: Ints,
    weights: Floats | None,
    passed_on: Floats,
    settled: tuple[Floats, Floats],
    own: Floats,
    waiting: Floats,
) -> None:
    """Settle and pass on the rank in `own`, which is these sources' part of `waiting`."""
    before, after = settled
    last, is_large = np.uint64(len(targets) - 1), len(waiting) > CACHED_NODES
    for source in range(len(own)):
        rank, own[source] = own[source], 0.0
        after[source] = before[source] + rank
        rank *= passed_on[source]
        for link in range(bounds[source], bounds[source + 1]):
            if is_large:
                prefetch(waiting, targets[min(link + AHEAD, last)])
            waiting[targets[link]] += rank * (1.0 if weights is None else weights[link])


@summing_kernel
def _totals(settled: Floats, waiting: Floats) -> tuple[float, float, float]:
    """Return the sum of the settled rank, that of the waiting rank, and the latter's L1 size."""
    total = net = size = 0.0
    for node in range(len(settled)):
        total += settled[node]
        net += waiting[node]
        size += abs(waiting[node])
    return total, net, size


def seidel_pagerank(
    graph: CompiledLinkOperator,
    teleport: Floats,
    damping: float,
    stops: Callable[[int, float], bool],
) -> tuple[Floats, int, float]:
    """Return `(scores, sweeps, residual)`: a last power step changed them by at most `residual`."""
    history = _IterateHistory(graph, teleport, damping)
    sweeps, residual = 0, np.inf
    with serial_blas():
        while not stops(sweeps, residual):
            slot = sweeps % WINDOW
            residual = history.sweep(slot)
            if slot == WINDOW - 1:
                residual = history.extrapolate(residual)
            sweeps += 1
    settled, waiting = history.settled[slot], history.waiting[slot]
    return shares(np.maximum(settled + waiting - waiting.sum() * teleport, 0.0)), sweeps, residual


class _IterateHistory:
    """The settled and the waiting rank after each of the latest sweeps, in a ring of slots."""

    def __init__(self, graph: CompiledLinkOperator, teleport: Floats, damping: float) -> None:
        self.settled, self.waiting = np.zeros((2, WINDOW, graph.size))
        self.waiting[-1] = teleport
        self._graph = graph
        self._passed_on = damping * reciprocal(graph.out_weights())
        self._blocks = blocks(graph.size, BLOCK)
        # A part sees what the others pass on only in the next sweep, so no thread waits for one.
        self._received = np.empty((len(graph.parts), graph.size))

    def sweep(self, slot: int) -> float:
        """Fill a slot from the one before it, and return its residual."""

        def push(number: int) -> None:
            part, received = self._graph.parts[number], self._received[number]
            received[: part.start] = received[part.stop :] = 0.0
            received[part] = self.waiting[slot - 1, part]
            settled = self.settled[slot - 1, part], self.settled[slot, part]
            _push(*self._graph.rows(part), self._passed_on[part], settled, received[part], received)

        def collect(block: slice) -> tuple[float, float, float]:
            first, second, *others = self._received[:, block]
            waiting = np.add(first, second, out=self.waiting[slot, block])
            for received in others:
                waiting += received
            return _totals(self.settled[slot, block], waiting)

        each(push, range(len(self._graph.parts)))
        return _residual(each(collect, self._blocks))

    def extrapolate(self, residual: float) -> float:
        """Put the mixture of slots with least waiting rank in the last, if that is better."""
        gram = np.sum(each(lambda b: self.waiting[:, b] @ self.waiting[:, b].T, self._blocks), 0)
        if not gram.diagonal().all():
            return residual
        mixture = np.linalg.solve(gram + RIDGE * np.diag(gram.diagonal()), np.ones(WINDOW))
        mixture /= mixture.sum()
        settled, waiting = self._received[:2]

        def mix(block: slice) -> tuple[float, float, float]:
            np.matmul(mixture, self.settled[:, block], out=settled[block])
            np.matmul(mixture, self.waiting[:, block], out=waiting[block])
            return _totals(settled[block], waiting[block])

        mixed = _residual(each(mix, self._blocks))
        if not 0 <= mixed < residual:
            return residual
        self.settled[-1], self.waiting[-1] = settled, waiting
        return mixed


def _residual(totals: list[tuple[float, float, float]]) -> float:
    """Bound the L1 change of a power step, which is `‖waiting − Σwaiting·v‖ / Σsettled`."""
    settled, waiting, size = np.sum(totals, axis=0)
    return float((size + abs(waiting)) / settled)
