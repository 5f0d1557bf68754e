"""Prune and propagate: take dead ends out of a graph, and later give them their rank.

`incoming` is the transposed link matrix, whose row j holds the links to node j.
"""

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.vectors import Floats, Ints, reciprocal
from tophits.common.arrays import distinct, spans


def dead_end_layers(incoming: csr_array) -> tuple[list[Ints], Ints]:
    """Return the nodes that each round of pruning removes, and the nodes that are left."""
    out_links = np.bincount(incoming.indices, minlength=incoming.shape[0])
    layers: list[Ints] = []
    layer = np.flatnonzero(out_links == 0)
    while len(layer):
        layers.append(layer)
        sources = incoming.indices[_entries(incoming, layer)[1]]
        np.subtract.at(out_links, sources, 1)
        layer = distinct(sources[out_links[sources] == 0])
    return layers, np.flatnonzero(out_links)


def restore(scores: Floats, incoming: csr_array, layers: list[Ints]) -> None:
    """Fill in the pruned nodes, last removed first, dividing by the whole graph's out-degrees."""
    passed_on = reciprocal(incoming.sum(axis=0))
    for layer in reversed(layers):
        targets, entries = _entries(incoming, layer)
        sources = incoming.indices[entries]
        np.add.at(scores, targets, scores[sources] * passed_on[sources] * incoming.data[entries])


def _entries(matrix: csr_array, rows: Ints) -> tuple[Ints, Ints]:
    """Return the row and the storage position of each entry in some rows."""
    # SciPy's row slicing costs too much to repeat for each link of a long chain.
    starts = matrix.indptr[rows]
    counts = matrix.indptr[rows + 1] - starts
    return rows.repeat(counts), spans(starts, counts)
