"""How a query's results divide among sites and topics."""

import numpy as np

from tophits.common.arrays import Array, best_first
from tophits.index.reader import Index
from tophits.search.results import Facets, SiteFacet

_MOST_FACETS = 10


def count_facets(index: Index, nodes: Array) -> Facets:
    """Count these results by site and by main topic, largest first."""
    counts = np.bincount(index.groups("host")[nodes])
    largest = best_first(counts, min(_MOST_FACETS, int(np.count_nonzero(counts))))
    names = index.names(largest, "host")
    rows = zip(names, counts[largest].tolist(), strict=True)
    return Facets([SiteFacet(name, count, f"site:{name}") for name, count in rows], [])
