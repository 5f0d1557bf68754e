"""The links between nodes, and the graph that they make at each level.

Each function takes one partition of the links, in which a page has all of its in-links.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tophits.common.arrays import Array, paired, run_starts
from tophits.common.link_flags import BOILERPLATE, UNENDORSED
from tophits.config.index import Level
from tophits.index.links.nodes import Nodes
from tophits.store.crawled import LinkRows


class Edges(NamedTuple):
    """Columns of edges. Between pages, `in_content` marks those with a link in the content."""

    source: Array
    target: Array
    weight: Array
    in_content: Array | None = None


def node_links(links: LinkRows, nodes: Nodes) -> LinkRows:
    """Turn links between URLs into links between nodes, sorted by target and then source."""
    source, target = nodes.of_url[links.source], nodes.of_url[links.target]
    # A link from one address of a page to another is not the page citing itself.
    keep = ((source != target) | (links.source == links.target)) & (source >= 0) & (target >= 0)
    if not keep.any():
        return links.take(keep)
    keep[_repeated_by_aliases(links, nodes, source, target)] = False
    rows = np.flatnonzero(keep).astype(np.int32)
    rows = rows[np.argsort(paired(target[rows], source[rows]), kind="stable")]
    return links._replace(source=source, target=target).take(rows)


def _repeated_by_aliases(links: LinkRows, nodes: Nodes, source: Array, target: Array) -> Array:
    """Return the rows in which a page's alias says what the page or another alias has said."""
    from_alias = (nodes.url[source] != links.source) & (source >= 0)
    rows = np.flatnonzero(np.isin(source, source[from_alias], kind="table"))
    edge = paired(source[rows], target[rows])
    wording = paired(links.anchor[rows], links.flags[rows])
    order = np.lexsort((from_alias[rows], wording, edge))
    rows, edge, wording = rows[order], edge[order], wording[order]
    repeated = (edge[1:] == edge[:-1]) & (wording[1:] == wording[:-1]) & from_alias[rows[1:]]
    found: Array = rows[1:][repeated]
    return found


def endorsed(links: LinkRows) -> LinkRows:
    """Return the links that pass rank: not nofollow, ugc or sponsored."""
    passes = links.flags & UNENDORSED == 0
    return links if passes.all() else links.take(passes)


def has_out_links(links: LinkRows, size: int) -> Array:
    """Mark the nodes that these links come from."""
    marked = np.zeros(size, bool)
    marked[links.source] = True
    return marked


def page_edges(links: LinkRows) -> Edges:
    """Merge the sorted links of `node_links` into edges, in that order, summing their weights."""
    first = run_starts(paired(links.target, links.source))
    weight = links.repeats if links.weight is None else links.weight
    totals = np.add.reduceat(weight, first, dtype=np.float64)
    in_content = np.logical_or.reduceat(links.flags & BOILERPLATE == 0, first)
    return Edges(links.source[first], links.target[first], totals, in_content)


def merged_edges(edges: Edges, size: int) -> Edges:
    """Sort edges by source and then target, merging those that agree in both."""
    graph = _matrix(edges, edges.weight, size).tocoo(copy=False)
    in_content = None if edges.in_content is None else _matrix(edges, edges.in_content, size).data
    return Edges(graph.row, graph.col, graph.data, in_content)


def folded_edges(edges: Edges, group: Array, size: int) -> Edges:
    """Fold page edges into `size` groups, dropping those inside each."""
    source, target = group[edges.source], group[edges.target]
    between = source != target
    return merged_edges(Edges(source[between], target[between], edges.weight[between]), size)


def page_graph(links: LinkRows, size: int) -> tuple[csr_array, Array | None]:
    """Return `page_edges` as a matrix with a row for each source, and its `in_content`."""
    edges = merged_edges(page_edges(links), size)
    return _matrix(edges, edges.weight, size), edges.in_content


def folded(links: csr_array, nodes: Nodes, level: Level) -> csr_array:
    """Return `folded_edges` of a page matrix, as a matrix."""
    (group, size), pages = nodes.groups(level), links.tocoo()
    edges = folded_edges(Edges(pages.row, pages.col, pages.data), group, size)
    return _matrix(edges, edges.weight, size)


def _matrix(edges: Edges, values: Array, size: int) -> csr_array:
    return csr_array((values, (edges.source, edges.target)), (size, size))
