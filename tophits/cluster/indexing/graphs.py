"""The page, host and domain graphs, and what each page is worth before any query."""

import sqlite3
from collections.abc import Sequence
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from tophits.analysis.graphs.pagerank import PageRank
from tophits.cluster.indexing.columns import appending, summed_by
from tophits.cluster.indexing.links import Links, read_links
from tophits.cluster.shuffle import Run, Span, spans, write_run
from tophits.cluster.solving.graph import Graph
from tophits.cluster.solving.ranking import pagerank
from tophits.cluster.tables import Folder, Part
from tophits.cluster.tasks import ClusterContext
from tophits.common.arrays import Array, distinct, offsets, paired, run_starts
from tophits.config.index import LEVELS, Level
from tophits.config.rank import RankSettings
from tophits.index.links.graph import folded, page_graph
from tophits.index.links.nodes import Nodes
from tophits.index.links.ranks import below_entry, name_signals, narrowed
from tophits.index.reader import Index
from tophits.store import index_tables
from tophits.store.chunked_arrays import save_arrays


class _Edges(NamedTuple):
    """What one partition of links comes to. `endorsed` has a page once for each linking host."""

    runs: dict[Level, Run]
    incoming_source: Array
    incoming_target: Array
    endorsed: Array


def save_graphs(
    site: ClusterContext, connection: sqlite3.Connection, links: Links, settings: RankSettings
) -> tuple[int, list[str]]:
    """As `index.ranks.save_graphs`."""
    edges = _save_page_signals(site, connection, links)
    index, runs, notes = Index(connection), {}, []
    for level in LEVELS:
        _save_edges(site, connection, level, edges[level], links.nodes.groups(level)[1])
        run = _save_ranks(site, index, level, settings)
        runs[level] = {name: value for name, value in vars(run).items() if name != "scores"}
        if not run.converged:
            notes.append(f"PageRank of {level}s had not converged after {run.steps:,} steps.")
    index_tables.save_facts(connection, {"pagerank": {"settings": asdict(settings), "runs": runs}})
    return index.stored("page.target").rows, notes


def _save_ranks(
    site: ClusterContext, index: Index, level: Level, settings: RankSettings
) -> PageRank:
    graph = Graph(site, index, level, settings.weighted)
    run = graph.run(pagerank, settings)
    arrays = {f"{level}.pagerank": run.scores}
    if level == "page":
        arrays["page.hub_rank"] = graph.run(pagerank, settings, None, True).scores
    save_arrays(index.connection, arrays)
    return run


def _save_page_signals(
    site: ClusterContext, connection: sqlite3.Connection, links: Links
) -> dict[Level, list[Run]]:
    """Store what follows from each page's in-links; return each level's edges, by source."""
    nodes = links.nodes
    hashes, depths = name_signals(connection, nodes)
    in_links, hosts = np.zeros((2, len(nodes)), np.int64)
    runs: dict[Level, list[Run]] = {level: [] for level in LEVELS}
    context = links.nodes_on_workers, site.publish(hashes), site.folder
    with appending(connection, "incoming", {"source": np.int32}) as writers:
        for edges in site.tasks.map(_edges, links.parts, *context):
            writers["source"].append(edges.incoming_source)
            np.add.at(in_links, edges.incoming_target, 1)
            np.add.at(hosts, edges.endorsed, 1)
            for level in LEVELS:
                runs[level].append(edges.runs[level])
    by_host = np.lexsort((-in_links, depths, nodes.state, nodes.host))
    save_arrays(
        connection,
        {
            "incoming.first": offsets(in_links),
            "page.linking_hosts": hosts.astype(np.int32),
            "page.depth": below_entry(depths, nodes),
            "host.front_page": by_host[run_starts(nodes.host[by_host])].astype(np.int32),
        },
    )
    return runs


def _edges(part: Part, nodes: Nodes, hashes: Array, folder: Folder) -> _Edges:
    pages, in_content = page_graph(read_links(part), len(nodes))
    runs = {}
    for level in LEVELS:
        graph = (pages if level == "page" else folded(pages, nodes, level)).tocoo()
        columns = {"source": graph.row.astype(np.int32), "target": graph.col.astype(np.int32)}
        columns |= {"weight": graph.data, **({"in_content": in_content} if level == "page" else {})}
        runs[level] = write_run(folder, columns, "source")
    source, target = pages.tocoo().coords
    order = np.argsort(paired(target, hashes[source]), kind="stable")
    outside = nodes.host[source] != nodes.host[target]
    endorsed = distinct(paired(target[outside], nodes.host[source[outside]])) >> 32
    return _Edges(runs, source[order], target[order], endorsed)


def _save_edges(
    site: ClusterContext,
    connection: sqlite3.Connection,
    level: Level,
    runs: Sequence[Run],
    size: int,
) -> None:
    tasks, folder = site
    merged = list(tasks.map(_merged, spans(runs, folder.partition_size), folder))
    is_narrow = all(narrow for _, narrow in merged)
    columns: dict[str, type] = {
        "target": np.int32,
        "weight": np.float32 if is_narrow else np.float64,
    }
    columns |= {"in_content": np.bool_} if level == "page" else {}
    out_links = np.zeros(size, np.int64)
    with appending(connection, level, columns) as writers:
        for part, _ in merged:
            edges = part.arrays()
            np.add.at(out_links, edges["source"], 1)
            for name, writer in writers.items():
                writer.append(edges[name])
    save_arrays(connection, {f"{level}.first": offsets(out_links)})


def _merged(span: Span, folder: Folder) -> tuple[Part, bool]:
    """Return the edges of a range of sources, and whether 32 bits hold their weights exactly."""
    edges = summed_by(span.arrays(), "weight", "source", "target")
    return folder.write(edges), narrowed(edges["weight"]).dtype == np.float32
