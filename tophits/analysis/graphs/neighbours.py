"""What a node's immediate neighbours say about it: degrees, and related nodes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tophits.analysis import validation
from tophits.analysis.graphs.labelled import accepts_networkx
from tophits.analysis.vectors import Floats, reciprocal
from tophits.common.errors import UsageError


class Degrees(NamedTuple):
    """The number, or total weight, of the links to and from each node."""

    incoming: Floats
    outgoing: Floats


@accepts_networkx
def degrees(
    links: validation.Matrix, groups: ArrayLike | None = None, *, weighted: bool = False
) -> Degrees:
    """Return in- and out-degrees; with `groups`, only links between different groups count.

    >>> degrees([[0, 1, 1], [0, 0, 1], [0, 0, 0]], groups=["a", "a", "b"]).incoming
    array([0., 0., 2.])
    """
    links, scale = validation.as_scaled_links(links, weighted)
    size = links.shape[0]
    if groups is not None:
        labels = validation.as_groups(groups, size, "groups")
        crosses = labels.repeat(np.diff(links.indptr)) != labels.take(links.indices)
        links = validation.with_weights(links, links.data * crosses)
    return Degrees(links.T @ np.full(size, scale), links @ np.full(size, scale))


@accepts_networkx
def related(links: validation.Matrix, node: int, by: str = "cocitation") -> Floats:
    """Return each node's similarity to `node`, from 0 to 1; its own is 0.

    This is the cosine of their sets of in-links ("cocitation") or out-links ("coreference"), so
    a page that everyone links to is close only to others of its kind.

    >>> related([[0, 1, 1], [0, 0, 1], [0, 0, 0]], 1).round(3)
    array([0.   , 0.   , 0.707])
    """
    validation.check_choice(by, "by", "cocitation", "coreference")
    validation.check_count(node, "node", least=0)
    links = validation.as_links(links)
    size = links.shape[0]
    if node >= size:
        raise UsageError(f"Give a node below {size}, the number of nodes, not {node}.")
    neighbours = links.T if by == "cocitation" else links
    shared = neighbours @ (neighbours.T @ (np.arange(size) == node).astype(float))
    counts = neighbours @ np.ones(size)
    scores: Floats = shared * reciprocal(np.sqrt(counts * counts[node]))
    scores[node] = 0.0
    return scores
