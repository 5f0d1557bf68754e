"""From the table of links between URLs to the nodes, and to partitions of links between them.

The partitions are cut by target, so a rule that compares the links to a page needs only one.
"""

import sqlite3

import numpy as np

from tophits.common.arrays import Array, distinct
from tophits.common.partitions import Partitioned, Runner
from tophits.index.links.buttons import Buttons
from tophits.index.links.graph import endorsed, has_out_links, node_links
from tophits.index.links.nodes import Nodes, UrlSites, find_nodes, save_nodes
from tophits.index.reader import Index
from tophits.index.reuse.kept_links import url_links
from tophits.store import index_tables
from tophits.store.chunked_arrays import save_table
from tophits.store.crawled import LinkRows

_COLUMNS: dict[str, type] = {"source": np.int32, "anchor": np.int32, "flags": np.uint8}


def save_links(
    connection: sqlite3.Connection,
    runner: Runner,
    obey_noindex: bool,
    previous: Index | None = None,
) -> tuple[Nodes, Partitioned[LinkRows]]:
    """Store the nodes and the links to each; return the nodes, and the links that pass rank."""
    urls = UrlSites(connection)
    buttons = Buttons(connection, urls.host)
    links = runner.repartitioned(map(buttons.left_out_of, url_links(connection, previous)))
    ends = np.flatnonzero(links.sum(_ends, urls.dropped))
    nodes = find_nodes(connection, [ends], obey_noindex=obey_noindex, urls=urls)
    save_nodes(connection, nodes)
    links = links.regroup(_target_node, nodes.of_url).map(node_links, nodes)
    narrowest = np.min_scalar_type(max(links.collect(_most_repeats))).type
    columns = {**_COLUMNS, "repeats": narrowest}
    save_table(connection, "links", links, columns, "target", len(nodes))
    links = links.map(endorsed)
    hosts = distinct(nodes.host[links.sum(has_out_links, len(nodes))])
    index_tables.save_facts(connection, {"linking_hosts": len(hosts)})
    return nodes, links


def _ends(links: LinkRows, dropped: Array) -> Array:
    """Mark the URLs at either end of a link, unless it comes from a dropped site."""
    marked, kept = np.zeros(len(dropped), bool), ~dropped[links.source]
    marked[links.source[kept]] = marked[links.target[kept]] = True
    return marked


def _most_repeats(links: LinkRows) -> int:
    return int(links.repeats.max(initial=0))


def _target_node(links: LinkRows, of_url: Array) -> Array:
    return of_url[links.target]
