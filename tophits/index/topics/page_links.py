"""The links of the pages that subjects are made of: as features of each page, and as votes."""

from operator import attrgetter

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array

from tophits.common.arrays import Array
from tophits.common.partitions import Partitioned, taken
from tophits.index.links.graph import Edges, page_edges
from tophits.index.topics.page_terms import heaviest_in_rows, unit_rows
from tophits.index.topics.site_balance import SiteBalance
from tophits.store.crawled import LinkRows

#: What a page's links out, and its links in, count for beside its words.
LINK_WEIGHT = 0.45
_MOST_ENTRIES, _MOST_LINKS, _LEAST_LINKS = 3_000_000, 50, 5
# One or two links to places that many pages link to say little.
_SLACK = 6.0
# A page is in its site's menu if over this share of the site's pages, and this many, link to it.
_MENU_SHARE, _MENU_PAGES = 0.5, 8


def written_edges(links: LinkRows, site: Array, site_pages: Array) -> Edges:
    """Return the edges between different pages; `in_content` is off for those of a menu."""
    edges = page_edges(links)
    edges = taken(edges, edges.source != edges.target)
    inside = site[edges.source] == site[edges.target]
    linkers = np.bincount(edges.target, inside)[edges.target]
    in_menu = linkers > np.maximum(_MENU_SHARE * site_pages[site[edges.target]], _MENU_PAGES - 1)
    return edges._replace(in_content=edges.in_content & ~(inside & in_menu))


def link_features(
    edges: Partitioned[Edges], rows: Array, group: Array, balance: SiteBalance
) -> list[csr_array]:
    """Return the nodes that each page links to, and those that link to it, as weighted rows.

    `rows` has each page's row, or -1, and `group` its node. Links within a node are left out.
    """
    count = len(balance.sites)
    most = int(np.clip(_MOST_ENTRIES // count, _LEAST_LINKS, _MOST_LINKS))
    blocks = []
    for outward in (True, False):
        pairs = edges.map(_page_and_node, rows, group, outward).regroup(attrgetter("target"))
        matrix, _ = heaviest_in_rows(pairs.collect(_weighted, balance), count, most)
        blocks.append(LINK_WEIGHT * unit_rows(matrix, _SLACK))
    return blocks


def _page_and_node(edges: Edges, rows: Array, group: Array, outward: bool) -> Edges:
    """Return edges from the row of the page at one end to the node at the other."""
    own, other = (edges.source, edges.target) if outward else (edges.target, edges.source)
    kept = (rows[own] >= 0) & (group[own] != group[other]) & edges.in_content
    return Edges(rows[own[kept]], group[other[kept]], np.ones(kept.sum(), np.float32))


def _weighted(pairs: Edges, balance: SiteBalance) -> coo_array:
    nodes, column = np.unique(pairs.target, return_inverse=True)
    counts = csc_array((pairs.weight, (pairs.source, column)), (len(balance.sites), len(nodes)))
    return balance.weighted(counts, least_pages=2).tocoo()
