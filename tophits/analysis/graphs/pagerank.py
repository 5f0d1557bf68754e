"""PageRank: the share of time that a random surfer spends at each node."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from tophits.analysis import validation
from tophits.analysis.graphs.labelled import accepts_networkx
from tophits.analysis.graphs.operators import LinkOperator, products_of, worth_compiling
from tophits.analysis.graphs.pruning import dead_end_layers, restore
from tophits.analysis.vectors import Floats, reciprocal, shares, uniform
from tophits.common.errors import UsageError


@dataclass(frozen=True, eq=False)
class PageRank:
    """Scores that sum to 1. `residual` bounds their L1 change in the last step.

    `dead_ends` is the policy that was really used.
    """

    scores: Floats
    steps: int
    residual: float
    converged: bool
    dead_ends: str = "teleport"


@dataclass(frozen=True)
class RandomSurfer:
    """The settings of one PageRank. With `steps`, exactly that many are taken."""

    damping: float = 0.85
    tolerance: float = 1e-10
    max_steps: int = 10_000
    steps: int | None = None

    def __post_init__(self) -> None:
        validation.check_fraction(self.damping, "damping")
        validation.check_stopping(self.tolerance, self.max_steps)
        if self.steps is not None:
            validation.check_count(self.steps, "steps")

    @property
    def lingers(self) -> bool:
        """Whether to move only half the rank a step: same limit, but cycles cannot oscillate."""
        return self.damping > 0.995 and self.steps is None

    def stops(self, steps: int, residual: float) -> bool:
        """Say whether the iteration is over."""
        if self.steps is not None:
            return steps >= self.steps
        return residual <= self.tolerance or steps >= self.max_steps


@accepts_networkx
def pagerank(
    links: validation.Matrix,
    *,
    damping: float = 0.85,
    teleport: ArrayLike | None = None,
    weighted: bool = False,
    dead_ends: str = "teleport",
    tolerance: float = 1e-10,
    max_steps: int = 10_000,
    steps: int | None = None,
    compiled: bool | None = None,
) -> PageRank:
    """Return PageRank, within `tolerance · damping / (1 − damping)` in L1 if it converged.

    `teleport` weighs the nodes that the surfer jumps to. `steps` takes exactly that many power
    steps from the teleport distribution. `dead_ends="prune"` falls back to "teleport" when
    pruning leaves no node to jump to, as in a graph without cycles.

    >>> pagerank([[0, 1], [0, 0]]).scores.round(6)
    array([0.350877, 0.649123])
    """
    surfer = RandomSurfer(damping, tolerance, max_steps, steps)
    validation.check_choice(dead_ends, "dead_ends", "teleport", "prune")
    links = validation.as_links(links, weighted)
    jumps = teleport_distribution(teleport, links.shape[0])
    if dead_ends == "prune":
        return _pruned(links, jumps, surfer, compiled)
    return _solve(links, jumps, surfer, compiled)


def teleport_distribution(weights: ArrayLike | None, size: int) -> Floats:
    """Scale teleport weights to sum 1; None means uniform."""
    if weights is None:
        return uniform(size)
    jumps = validation.as_node_weights(weights, size, "teleport")
    if size and not jumps.any():
        raise UsageError("Give at least one node a positive teleport weight.")
    return shares(jumps / jumps.max(initial=0.0))


def power_pagerank(graph: LinkOperator, teleport: Floats, surfer: RandomSurfer) -> PageRank:
    """Repeat the surfer's step from the teleport distribution until `surfer` stops."""
    passed_on = surfer.damping * reciprocal(graph.from_targets(np.ones(graph.size)))
    scores, steps, residual = teleport, 0, np.inf
    while not surfer.stops(steps, residual):
        moved = graph.from_sources(scores * passed_on)
        moved += max(1 - moved.sum(), 0.0) * teleport
        residual = float(np.abs(moved - scores).sum())
        scores = (scores + moved) / 2 if surfer.lingers else moved
        steps += 1
    return PageRank(scores, steps, residual, residual <= surfer.tolerance)


def _solve(
    links: csr_array, teleport: Floats, surfer: RandomSurfer, compiled: bool | None
) -> PageRank:
    if surfer.lingers or surfer.steps or not worth_compiling(links, compiled):
        return power_pagerank(products_of(links, compiled), teleport, surfer)
    from tophits.analysis.kernels.links import CompiledLinkOperator
    from tophits.analysis.kernels.seidel import seidel_pagerank

    graph = CompiledLinkOperator(links)
    scores, steps, residual = seidel_pagerank(graph, teleport, surfer.damping, surfer.stops)
    return PageRank(scores, steps, residual, residual <= surfer.tolerance)


def _pruned(
    links: csr_array, teleport: Floats, surfer: RandomSurfer, compiled: bool | None
) -> PageRank:
    incoming = links.T.tocsr()
    layers, core = dead_end_layers(incoming)
    if not teleport[core].any():
        return _solve(links, teleport, surfer, compiled)
    ranked = _solve(links[core][:, core], shares(teleport[core]), surfer, compiled)
    scores = np.zeros(len(teleport))
    scores[core] = ranked.scores
    restore(scores, incoming, layers)
    return replace(ranked, scores=shares(scores), dead_ends="prune")
