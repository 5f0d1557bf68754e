"""From the table of links between URLs to partitions of links between nodes, cut by target.

All the links to a page lie in one partition, so every rule that compares them can look at that
partition alone.
"""

import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tophits.cluster.indexing.columns import appending
from tophits.cluster.shuffle import Run, Span, spans, write_run
from tophits.cluster.tables import Folder, Part
from tophits.cluster.tasks import ClusterContext, Future
from tophits.common.arrays import Array, distinct, offsets
from tophits.index.build import save_nodes
from tophits.index.links.graph import endorsed, node_links
from tophits.index.links.nodes import Nodes, find_nodes
from tophits.store import bulk, index_tables
from tophits.store.chunked_arrays import save_arrays
from tophits.store.crawled import LinkRows

_STORED = {"source": np.int32, "anchor": np.int32, "flags": np.uint8, "repeats": np.int32}


class Links(NamedTuple):
    """The links that pass rank, in order of target. `linking` marks the pages that have any."""

    parts: list[Part]
    nodes: Nodes
    nodes_on_workers: Future
    linking: Array


def read_links(part: Part) -> LinkRows:
    """Return the links of one partition."""
    return LinkRows(**part.arrays())


def save_links(site: ClusterContext, connection: sqlite3.Connection, obey_noindex: bool) -> Links:
    """Number and store the nodes, and store the links to each."""
    tasks, folder = site
    parts, ends = [], np.zeros(bulk.last_id(connection, "urls") + 1, bool)
    for links in bulk.link_parts(connection, folder.partition_size):
        parts.append(folder.write(links._asdict()))
        ends[links.source] = ends[links.target] = True
    nodes = find_nodes(connection, [np.flatnonzero(ends)], obey_noindex=obey_noindex)
    save_nodes(connection, nodes)
    shared = site.publish(nodes)
    by_target = spans(tasks.map(_sort_by_target, parts, shared, folder), folder.partition_size)
    parts, linking = _store(connection, tasks.map(_between_nodes, by_target, shared, folder), nodes)
    index_tables.save_facts(connection, {"linking_hosts": len(distinct(nodes.host[linking]))})
    return Links(parts, nodes, shared, linking)


def _store(
    connection: sqlite3.Connection, found: Iterator[tuple[LinkRows, Part]], nodes: Nodes
) -> tuple[list[Part], Array]:
    parts, counts, linking = [], np.zeros(len(nodes), np.int64), np.zeros(len(nodes), bool)
    with appending(connection, "links", _STORED) as writers:
        for links, part in found:
            for name, writer in writers.items():
                writer.append(getattr(links, name))
            np.add.at(counts, links.target, 1)
            linking[endorsed(links).source] = True
            parts += [part] if part.rows else []
    save_arrays(connection, {"links.first": offsets(counts)})
    return parts, linking


def _sort_by_target(part: Part, nodes: Nodes, folder: Folder) -> Run:
    links = part.arrays()
    return write_run(folder, {**links, "node": nodes.of_url[links["target"]]}, "node")


def _between_nodes(span: Span, nodes: Nodes, folder: Folder) -> tuple[LinkRows, Part]:
    """Return all the links to a range of nodes, and a table of those that pass rank."""
    columns = span.arrays()
    del columns["node"]
    links = node_links(LinkRows(**columns), nodes)
    return links._replace(weight=None), folder.write(endorsed(links)._asdict())
