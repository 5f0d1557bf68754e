"""Nodes that play the same part in the graph, wherever in it they are."""

import numpy as np
from scipy.sparse import block_array, csr_array

from tophits.analysis.graphs.similarity import graph_similarity
from tophits.analysis.vectors import reciprocal
from tophits.common.arrays import Array
from tophits.common.errors import UsageError

#: The most nodes and links whose roles are compared. Either limit takes about half a gigabyte.
MAX_NODES, MAX_LINKS = 1_000_000, 10_000_000
# Source → middle → sink: each node is scored as each of these three.
_PATH = np.eye(3, k=1)
_MEMORY = 512 << 20


def check_size(nodes: int, links: int, level: str) -> None:
    """Refuse a graph that is too large, before it is read."""
    if nodes > MAX_NODES or links > MAX_LINKS:
        advice = "; try --level host or domain" if level == "page" else ""
        raise UsageError(
            f"Roles are compared among at most {MAX_NODES:,} nodes and {MAX_LINKS:,} links, and "
            f"there are {nodes:,} {level}s and {links:,} links{advice}."
        )


def role_vectors(links: csr_array) -> Array:
    """Return how far each node plays the source, the middle and the sink of a path.

    Alone, that iteration gives everything to the densest part of the graph. A ground node, linked
    both ways with all others and as strong as any part, keeps the rest in view. What a node
    without links has by the ground alone is then taken away.
    """
    size = links.shape[0]
    ground = np.full((size + 1, 1), _largest_singular_value_bound(links) / np.sqrt(size + 1))
    padded = block_array([[links, None], [None, csr_array((1, 1))]])
    grounded = block_array([[padded, csr_array(ground)], [csr_array(ground.T), None]], format="csr")
    scores = graph_similarity(_PATH, grounded, weighted=True, memory=_MEMORY).scores
    above: Array = scores[:size] - scores[size]
    return np.where(above > 1e-9 * scores[size], above, 0.0)


def role_similarity(vectors: Array, node: int) -> Array:
    """Return each node's overlap with one, from 0 to 1; its own is 0."""
    shared, either = (pick(vectors, vectors[node]).sum(axis=1) for pick in (np.minimum, np.maximum))
    scores: Array = shared * reciprocal(either)
    scores[node] = 0
    return scores


def _largest_singular_value_bound(links: csr_array) -> float:
    # No eigenvalue of AᵀA is above its largest row sum.
    return float(np.sqrt((links.T @ links.sum(axis=1)).max(initial=0.0)))
