"""Building the whole index from what was crawled."""

import sqlite3
import time
import uuid
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import distinct, offsets
from tophits.common.progress import OnProgress, Progress, silent
from tophits.config.file import Config
from tophits.index.links.graph import endorsed, node_links
from tophits.index.links.nodes import Nodes, NodeState, find_nodes
from tophits.index.links.ranks import save_graphs
from tophits.index.report import IndexReport
from tophits.index.text.analyser import Analyser
from tophits.index.text.build import build_text_index
from tophits.index.topics.fitting import build_topics
from tophits.index.topics.stored import TopicFacts
from tophits.store import crawled, index_tables
from tophits.store.chunked_arrays import save_arrays
from tophits.store.crawled import LinkRows
from tophits.version import __version__


class LinkBuildResult(NamedTuple):
    """What is left in memory once everything that is made of links has been stored."""

    nodes: Nodes
    edges: int
    topics: TopicFacts
    notes: list[str]


def build_index(
    connection: sqlite3.Connection,
    config: Config,
    scratch: Path | None = None,
    on_progress: OnProgress = silent,
) -> IndexReport:
    """Fill the empty index tables, inside the caller's transaction.

    `scratch` is a folder with room for a second copy of the text index.
    """
    started = time.perf_counter()
    linked = _build_from_links(connection, config, on_progress)
    return finish_index(connection, linked, config, scratch, on_progress, started)


def finish_index(
    connection: sqlite3.Connection,
    linked: LinkBuildResult,
    config: Config,
    scratch: Path | None,
    on_progress: OnProgress,
    started: float,
) -> IndexReport:
    """Add the text index, which reads the stored links a part at a time, and the build's facts."""
    nodes, analyser = linked.nodes, Analyser(config.index.language)
    terms = build_text_index(connection, nodes, analyser.language, scratch, on_progress)
    report = IndexReport(
        pages=int(np.isin(nodes.state, (NodeState.FETCHED, NodeState.NOINDEX)).sum()),
        nodes=len(nodes),
        edges=linked.edges,
        hosts=len(nodes.host_names),
        terms=terms,
        topics=len(linked.topics.weights),
        fit=linked.topics.fit,
        built_at=datetime.now(UTC).isoformat(timespec="seconds"),
        seconds=time.perf_counter() - started,
        notes=(*linked.notes, *linked.topics.notes),
    )
    index_tables.save_facts(
        connection,
        {
            "analyser": analyser.describe(),
            "settings": asdict(config.index),
            "report": asdict(report),
            "last_url": crawled.last_url(connection),
            "version": __version__,
        },
    )
    mark_changed(connection)
    return report


def mark_changed(connection: sqlite3.Connection) -> None:
    """Tell readers that what they have cached of the index is out of date."""
    index_tables.save_facts(connection, {"build": uuid.uuid4().hex})


def save_nodes(connection: sqlite3.Connection, nodes: Nodes) -> None:
    save_arrays(
        connection,
        {
            "page.url": nodes.url.astype(np.int32),
            "page.state": nodes.state,
            "page.host": nodes.host,
            "url.page": nodes.of_url,
            "host.domain": nodes.host_domain,
        },
    )
    names = {"host_names": nodes.host_names, "domain_names": nodes.domain_names}
    index_tables.save_facts(connection, names)


def _build_from_links(
    connection: sqlite3.Connection, config: Config, on_progress: OnProgress
) -> LinkBuildResult:
    on_progress(Progress("Reading links"))
    links = crawled.links(connection)
    obey = config.index.obey_noindex
    nodes = find_nodes(connection, (links.source, links.target), obey_noindex=obey)
    links = node_links(links, nodes)
    save_nodes(connection, nodes)
    _save_links(connection, links, len(nodes))
    links = endorsed(links)
    linking = np.bincount(links.source, minlength=len(nodes)) > 0
    index_tables.save_facts(connection, {"linking_hosts": len(distinct(nodes.host[linking]))})
    on_progress(Progress("Ranking"))
    edges, notes = save_graphs(connection, nodes, links, config.rank)
    on_progress(Progress("Finding topics"))
    return LinkBuildResult(
        nodes, edges, build_topics(connection, nodes, links, config.index), notes
    )


def _save_links(connection: sqlite3.Connection, links: LinkRows, size: int) -> None:
    save_arrays(
        connection,
        {
            "links.first": offsets(np.bincount(links.target, minlength=size)),
            "links.source": links.source,
            "links.anchor": links.anchor,
            "links.flags": links.flags,
            "links.repeats": links.repeats,
        },
    )
