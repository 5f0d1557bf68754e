"""Checks of how a site hangs together: orphans, dead ends and click depth."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tophits.common.arrays import Array
from tophits.common.link_flags import LinkFlag
from tophits.extract.fragments import PDF_FRAGMENTS
from tophits.index.links.nodes import NodeState
from tophits.reports.audit.scope import AuditScope, Fault
from tophits.store import audit as stored


def click_depths(scope: AuditScope) -> Array:
    """Return the fewest clicks from its site's home page to each node; infinite with no way."""
    links, size = scope.internal_links, scope.index.size()
    graph = csr_array((np.ones(len(links.source)), (links.source, links.target)), (size, size))
    homes = scope.node[sorted(scope.home_pages)]
    depths: Array = dijkstra(graph, indices=homes, unweighted=True, min_only=True)
    return depths


def check_reach(scope: AuditScope, depths: Array, max_depth: int) -> Iterator[Fault]:
    """Find the pages that their site does not link to, or only far from its home page."""
    is_linked = np.zeros(scope.index.size(), bool)
    is_linked[scope.internal_links.target] = True
    for page, _ in scope.indexable_pages():
        node = scope.node[page]
        if depths[node] <= max_depth:
            continue
        if not is_linked[node]:
            yield Fault("orphan", page, "no other page of the site links to it")
        elif np.isinf(depths[node]):
            yield Fault("deep-page", page, "no path of links leads to it from the home page")
        else:
            yield Fault("deep-page", page, f"{depths[node]:.0f} clicks from the home page")


def check_exits(scope: AuditScope) -> Iterator[Fault]:
    """Find the HTML pages with no working link to another page of their site."""
    links = scope.internal_links
    works = scope.index.array("page.state")[links.target] != NodeState.GONE
    has_exit = np.zeros(scope.index.size(), bool)
    has_exit[links.source[works & (links.flags & LinkFlag.HEAD == 0)]] = True
    site_sizes = np.bincount(scope.site[scope.pages])
    scripted = stored.flawed_pages(scope.connection, "needs-javascript")
    for page, _ in scope.indexable_pages():
        is_exempt = page in scripted or site_sizes[scope.site[page]] == 1
        if has_exit[scope.node[page]] or is_exempt:
            continue
        if stored.fragments(scope.connection, page) != PDF_FRAGMENTS:
            yield Fault("dead-end", page, "it has no working link to another page of the site")
