"""A whole build on a cluster. It fills the same arrays and facts as `index.build`."""

import sqlite3
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from tophits.cluster.indexing.graphs import save_graphs
from tophits.cluster.indexing.links import save_links
from tophits.cluster.indexing.topics import build_topics
from tophits.cluster.solving.graph import Graph
from tophits.cluster.solving.ranking import pagerank
from tophits.cluster.tasks import ClusterContext
from tophits.common.errors import NotFoundError
from tophits.common.progress import OnProgress, Progress
from tophits.config.file import Config
from tophits.config.rank import RankSettings
from tophits.index.build import LinkBuildResult, finish_index
from tophits.index.reader import Index
from tophits.index.report import IndexReport
from tophits.search import named
from tophits.store import index_tables
from tophits.store.chunked_arrays import save_arrays
from tophits.store.database import transaction, writing


def rebuild(site: ClusterContext, db: Path, config: Config, on_progress: OnProgress) -> IndexReport:
    """Replace the index; readers see the old one until the new one is whole."""
    started = time.perf_counter()
    with writing(db) as connection, transaction(connection):
        index_tables.clear(connection)
        linked = _build_from_links(site, connection, config, on_progress)
        scratch = db.absolute().parent
        report = finish_index(connection, linked, config, scratch, on_progress, started)
        _rank_named_topics(site, Index(connection), config.rank)
        on_progress(Progress("Saving"))
    return report


def _build_from_links(
    site: ClusterContext, connection: sqlite3.Connection, config: Config, on_progress: OnProgress
) -> LinkBuildResult:
    on_progress(Progress("Reading links"))
    links = save_links(site, connection, config.index.obey_noindex)
    on_progress(Progress("Ranking"))
    edges, notes = save_graphs(site, connection, links, config.rank)
    on_progress(Progress("Finding topics"))
    return LinkBuildResult(
        links.nodes, edges, build_topics(site, connection, links, config.index), notes
    )


def _rank_named_topics(site: ClusterContext, index: Index, settings: RankSettings) -> None:
    graph = None
    for name, words in index_tables.named_topics(index.connection).items():
        with suppress(NotFoundError):
            jumps = np.bincount(named.topic_pages(index, words), minlength=index.size())
            graph = graph or Graph(site, index, "page", settings.weighted)
            scores = graph.run(pagerank, settings, jumps).scores
            save_arrays(index.connection, {named.array_name(name): scores})
