"""Connected components of the hub-authority graph.

SciPy's own routine would add the whole of its linear algebra to a query's start-up.
"""

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.vectors import Ints


def authority_components(links: csr_array) -> Ints:
    """Label each node with the least node that a chain of co-citations joins it to."""
    labels = np.arange(links.shape[0])
    out_links = np.diff(links.indptr)
    hubs = np.flatnonzero(out_links)
    # Joining each of a hub's targets to its first one joins them all.
    lower = links.indices[links.indptr[hubs]].astype(np.intp).repeat(out_links[hubs])
    higher = links.indices.astype(np.intp)
    while len(lower):
        np.minimum.at(labels, higher, lower)
        while not np.array_equal(roots := labels[labels], labels):
            labels = roots
        left, right = labels[lower], labels[higher]
        apart = np.flatnonzero(left != right)
        left, right = left[apart], right[apart]
        lower, higher = np.minimum(left, right), np.maximum(left, right)
    return labels


def hub_components(links: csr_array, labels: Ints) -> Ints:
    """Label each hub as its targets are; the label of a node without links means nothing."""
    first_targets: Ints = links.indices.take(links.indptr[:-1], mode="clip")
    return labels[first_targets]
