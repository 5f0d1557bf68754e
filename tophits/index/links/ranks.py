"""Storing the graphs, and what each page is worth before any query."""

import sqlite3
import zlib
from dataclasses import asdict

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.graphs.pagerank import pagerank
from tophits.common.arrays import Array, distinct, offsets, paired, run_starts
from tophits.common.urls import folder_alias
from tophits.config.index import LEVELS
from tophits.config.rank import RankSettings
from tophits.index.links.graph import folded, page_graph
from tophits.index.links.nodes import Nodes, NodeState
from tophits.store import crawled, index_tables
from tophits.store.chunked_arrays import save_arrays
from tophits.store.crawled import LinkRows

_NAMES_PER_READ = 50_000
_COMPILE_FROM = 8_000_000
_ENTRY_SHARE = 0.2


def save_graphs(
    connection: sqlite3.Connection, nodes: Nodes, links: LinkRows, settings: RankSettings
) -> tuple[int, list[str]]:
    """Store each level's graph and PageRank; return the number of page edges, and any warnings."""
    pages, in_content = page_graph(links, len(nodes))
    options = asdict(settings)
    runs, notes = {}, []
    for level in LEVELS:
        graph = pages if level == "page" else folded(pages, nodes, level)
        run = pagerank(
            graph if settings.weighted else unweighted(graph),
            compiled=one_run_repays_compiling(graph),
            **options,
        )
        save_arrays(
            connection,
            {
                f"{level}.first": graph.indptr.astype(np.int64),
                f"{level}.target": graph.indices.astype(np.int32, copy=False),
                f"{level}.weight": narrowed(graph.data),
                f"{level}.pagerank": run.scores,
            },
        )
        runs[level] = {name: value for name, value in vars(run).items() if name != "scores"}
        if not run.converged:
            notes.append(f"PageRank of {level}s had not converged after {run.steps:,} steps.")
    index_tables.save_facts(connection, {"pagerank": {"settings": options, "runs": runs}})
    save_arrays(connection, {"page.in_content": in_content})
    _save_page_signals(connection, nodes, pages, settings)
    return int(pages.nnz), notes


def one_run_repays_compiling(graph: csr_array) -> bool:
    """Say whether one run on this graph saves more time than loading the kernels takes."""
    return bool(graph.nnz >= _COMPILE_FROM)


def unweighted(graph: csr_array) -> csr_array:
    """Return the same edges with weight 1, even those that an edge list gave weight 0."""
    return csr_array((np.ones(graph.nnz), graph.indices, graph.indptr), graph.shape)


def narrowed(weights: Array) -> Array:
    with np.errstate(over="ignore"):
        narrow = weights.astype(np.float32)
    return narrow if np.array_equal(narrow, weights) else weights


def _save_page_signals(
    connection: sqlite3.Connection, nodes: Nodes, pages: csr_array, settings: RankSettings
) -> None:
    incoming = (pages if settings.weighted else unweighted(pages)).T.tocsr()
    hub_rank = pagerank(
        incoming, compiled=one_run_repays_compiling(incoming), **asdict(settings)
    ).scores
    source = incoming.indices
    target = np.arange(len(nodes), dtype=np.int32).repeat(np.diff(incoming.indptr))
    hashes, depths = name_signals(connection, nodes)
    outside = nodes.host[source] != nodes.host[target]
    endorsers = distinct(paired(target[outside], nodes.host[source[outside]]))
    hosts = np.bincount(endorsers >> 32, minlength=len(nodes)).astype(np.int32)
    by_host = np.lexsort((-np.diff(incoming.indptr), depths, nodes.state, nodes.host))
    save_arrays(
        connection,
        {
            # In hash order, so that a base set's sample of a page's in-links is simply the first.
            "incoming.source": source[np.argsort(paired(target, hashes[source]), kind="stable")],
            "incoming.first": offsets(np.diff(incoming.indptr)),
            "page.hub_rank": hub_rank,
            "page.linking_hosts": hosts,
            "page.depth": below_entry(depths, nodes),
            "host.front_page": by_host[run_starts(nodes.host[by_host])].astype(np.int32),
        },
    )


def below_entry(depths: Array, nodes: Nodes) -> Array:
    """Count depth from where a site starts, such as /en/stable/, if few pages are that shallow."""
    fetched = nodes.state == NodeState.FETCHED
    host, own, size = nodes.host[fetched], depths[fetched], len(nodes.host_names)
    least = np.full(size, 255, np.uint8)
    np.minimum.at(least, host, own)
    shallowest, pages = (np.bincount(h, minlength=size) for h in (host[own == least[host]], host))
    least[(pages == 0) | (shallowest > _ENTRY_SHARE * pages)] = 0
    below: Array = depths - np.minimum(depths, least[nodes.host])
    return below


def name_signals(connection: sqlite3.Connection, nodes: Nodes) -> tuple[Array, Array]:
    """Return a stable hash of each page's URL, and how far that is from its host's front page."""
    hashes, depths = np.zeros(len(nodes), np.uint32), np.zeros(len(nodes), np.uint8)
    for first in range(0, len(nodes), _NAMES_PER_READ):
        part = slice(first, first + _NAMES_PER_READ)
        names = crawled.urls(connection, nodes.url[part].tolist())
        hashes[part] = [zlib.crc32(name.encode()) for name in names]
        depths[part] = [url_depth(name) for name in names]
    return hashes, depths


def url_depth(url: str) -> int:
    """Count a URL's folders, and two more for a file or a query: entry pages are short folders."""
    address, _, query = (folder_alias(url) or url).split("://", 1)[-1].partition("?")
    path = address.partition("/")[2]
    is_leaf = bool(query or path.rpartition("/")[2])
    return min(path.count("/") + 2 * is_leaf, 255)
