"""Random walks that alternate a step back along a link and a step forward."""

import numpy as np

from tophits.analysis import validation
from tophits.analysis.graphs.components import authority_components, hub_components
from tophits.analysis.graphs.hits import Hits
from tophits.analysis.graphs.krylov import power_limit
from tophits.analysis.graphs.labelled import accepts_networkx
from tophits.analysis.graphs.operators import SparseLinkOperator
from tophits.analysis.vectors import Floats, Ints, reciprocal, shares
from tophits.common.errors import UsageError


@accepts_networkx
def salsa(links: validation.Matrix, *, weighted: bool = False) -> Hits:
    """Return where the alternating walk settles when it starts at a uniformly chosen authority.

    The answer has a closed form, so `steps` is 0. The start is part of the definition, so the
    answer is unique on any graph with links.

    >>> salsa([[0, 0, 0, 1, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1], [0] * 5, [0] * 5]).authorities
    array([0. , 0. , 0. , 0.5, 0.5])
    """
    links = validation.as_links(links, weighted)
    size = links.shape[0]
    if not links.nnz:
        return Hits.without_links(size)
    graph = SparseLinkOperator(links)
    components = authority_components(links)
    authorities = _by_degree(graph.from_sources(np.ones(size)), components)
    hubs = _by_degree(graph.from_targets(np.ones(size)), hub_components(links, components))
    return Hits(authorities, hubs, 0, 0.0, converged=True, unique=True)


def _by_degree(degrees: Floats, components: Ints) -> Floats:
    """Give each component its share of the linked nodes, divided among them by degree."""
    members = np.bincount(components, weights=degrees > 0)
    totals = np.bincount(components, weights=degrees).astype(np.float64)
    return shares(degrees * (members * reciprocal(totals))[components])


@accepts_networkx
def randomised_hits(
    links: validation.Matrix,
    *,
    jump: float = 0.15,
    weighted: bool = False,
    tolerance: float = 1e-10,
    max_steps: int = 2_000,
) -> Hits:
    """Return where the alternating walk settles when any step may be a jump to a random node.

    A walker with no link to follow always jumps.
    """
    validation.check_fraction(jump, "jump")
    validation.check_stopping(tolerance, max_steps)
    if jump == 0:
        raise UsageError("Give jump a value above 0, or use SALSA, the walk without jumps.")
    links = validation.as_links(links, weighted)
    size = links.shape[0]
    if not links.nnz:
        return Hits.without_links(size)
    graph, ones = SparseLinkOperator(links), np.ones(size)
    per_out_link = (1 - jump) * reciprocal(graph.from_targets(ones))
    per_in_link = (1 - jump) * reciprocal(graph.from_sources(ones))

    def back(authorities: Floats) -> Floats:
        return _with_jumps(graph.from_targets(authorities * per_in_link), authorities)

    def forward(hubs: Floats) -> Floats:
        return _with_jumps(graph.from_sources(hubs * per_out_link), hubs)

    limit = power_limit(lambda scores: forward(back(scores)), ones, tolerance, max_steps)
    hubs = shares(back(np.maximum(limit.vector, 0.0)))
    converged = limit.residual <= tolerance
    return Hits(shares(forward(hubs)), hubs, limit.steps, limit.residual, converged, unique=True)


def _with_jumps(arrived: Floats, departed: Floats) -> Floats:
    """Spread the walkers that followed no link evenly over the nodes."""
    return arrived + float(departed.sum() - arrived.sum()) / len(arrived)
