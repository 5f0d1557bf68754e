"""The links between nodes, and the page, host and domain graphs that they make."""

import numpy as np
from scipy.sparse import csc_array, csr_array

from tophits.common.arrays import Array, offsets, paired, run_starts
from tophits.common.link_flags import BOILERPLATE, UNENDORSED
from tophits.config.index import Level
from tophits.index.links.nodes import Nodes
from tophits.store.crawled import LinkRows


def node_links(links: LinkRows, nodes: Nodes) -> LinkRows:
    """Turn links between URLs into links between nodes, sorted by target and then source."""
    source, target = nodes.of_url[links.source], nodes.of_url[links.target]
    # A link from one address of a page to another is not the page citing itself.
    keep = (source != target) | (links.source == links.target)
    keep[_repeated_by_copies(links, nodes, source, target)] = False
    rows = np.flatnonzero(keep).astype(np.int32)
    rows = rows[np.argsort(paired(target[rows], source[rows]), kind="stable")]
    return links._replace(source=source, target=target).take(rows)


def _repeated_by_copies(links: LinkRows, nodes: Nodes, source: Array, target: Array) -> Array:
    """Return the rows in which a page's copy says what the page or another copy has said."""
    from_copy = nodes.url[source] != links.source
    rows = np.flatnonzero(np.isin(source, source[from_copy], kind="table"))
    edge = paired(source[rows], target[rows])
    wording = paired(links.anchor[rows], links.flags[rows])
    order = np.lexsort((from_copy[rows], wording, edge))
    rows, edge, wording = rows[order], edge[order], wording[order]
    repeated = (edge[1:] == edge[:-1]) & (wording[1:] == wording[:-1]) & from_copy[rows[1:]]
    found: Array = rows[1:][repeated]
    return found


def endorsed(links: LinkRows) -> LinkRows:
    """Return the links that pass rank: not nofollow, ugc or sponsored."""
    passes = links.flags & UNENDORSED == 0
    return links if passes.all() else links.take(passes)


def page_graph(links: LinkRows, size: int) -> tuple[csr_array, Array]:
    """Merge the sorted links of `node_links` into edges, with a row for each source.

    Values are summed weights. The second result says which edges have a link in the content.
    """
    first = run_starts(paired(links.target, links.source))
    weight = links.repeats if links.weight is None else links.weight
    totals = np.add.reduceat(weight, first, dtype=np.float64)
    in_content = np.logical_or.reduceat(links.flags & BOILERPLATE == 0, first)
    starts = offsets(np.bincount(links.target[first], minlength=size))
    source, shape = links.source[first], (size, size)
    starts = starts.astype(np.int32 if len(first) < 2**31 else np.int64)
    return (
        csc_array((totals, source, starts), shape).tocsr(),
        csc_array((in_content, source, starts), shape).tocsr().data,
    )


def folded(links: csr_array, nodes: Nodes, level: Level) -> csr_array:
    """Fold a page graph into hosts or domains, dropping the links inside each."""
    group, size = nodes.groups(level)
    source, target = np.repeat(group, np.diff(links.indptr)), group[links.indices]
    between = source != target
    return csr_array((links.data[between], (source[between], target[between])), (size, size))
