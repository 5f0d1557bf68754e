"""Building the whole index from what was crawled."""

import sqlite3
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeAlias

import numpy as np

from tophits.common.partitions import LOCAL, Runner
from tophits.common.progress import OnProgress, Progress, silent
from tophits.config.file import Config
from tophits.config.rank import RankSettings
from tophits.index.history import dated_build
from tophits.index.links.link_table import save_links
from tophits.index.links.nodes import NodeState
from tophits.index.links.ranks import save_graphs
from tophits.index.pipeline import tuned_interpreter
from tophits.index.reader import Index
from tophits.index.report import IndexReport
from tophits.index.reuse.carried_topics import carry_topics
from tophits.index.reuse.kept_text import kept_arrays
from tophits.index.text.build import build_text_index
from tophits.index.text.list_pages import save_list_shares
from tophits.index.topics.fitting import build_topics
from tophits.languages.morphology import STEMMER
from tophits.store import index_tables
from tophits.store.chunked_arrays import keep_only_arrays
from tophits.store.database import reading, transaction, writing
from tophits.store.stored_status import STORED_ROWS, StatusSummary, save_summary, summary
from tophits.version import __version__

#: Adds to a new index what the layers above keep in it.
LastStep: TypeAlias = Callable[[Index, RankSettings, Runner], None]


def rebuild(
    path: Path, config: Config, on_progress: OnProgress, runner: Runner, last_step: LastStep
) -> IndexReport:
    """Replace the index; readers see the old one until the new one is whole."""
    with writing(path) as connection, transaction(connection):
        return replace_index(connection, path, config, on_progress, runner, last_step)


def replace_index(
    connection: sqlite3.Connection,
    path: Path,
    config: Config,
    on_progress: OnProgress,
    runner: Runner,
    last_step: LastStep,
    previous: Index | None = None,
) -> IndexReport:
    """As `rebuild`, inside the caller's transaction."""
    index_tables.clear(connection, keep_arrays=bool(previous))
    if previous:
        keep_only_arrays(connection, kept_arrays(previous))
    scratch = path.absolute().parent
    with tuned_interpreter(), _counting(path) as counted:
        with dated_build(connection, config.index.as_of, runner, on_progress):
            report = build_index(connection, config, scratch, on_progress, runner, previous)
            last_step(Index(connection), config.rank, runner)
        save_summary(connection, counted.result())
    on_progress(Progress("Saving"))
    return report


@contextmanager
def _counting(path: Path) -> Iterator[Future[StatusSummary]]:
    """Let SQLite count what `status` shows, on another core, until the block ends."""
    with reading(path) as connection, ThreadPoolExecutor(1) as thread:
        try:
            yield thread.submit(summary, connection, STORED_ROWS)
        finally:
            connection.interrupt()


def build_index(
    connection: sqlite3.Connection,
    config: Config,
    scratch: Path | None = None,
    on_progress: OnProgress = silent,
    runner: Runner = LOCAL,
    previous: Index | None = None,
) -> IndexReport:
    """Fill the empty index tables, inside the caller's transaction.

    `scratch` is a folder with room for a second copy of the text index. `previous` is the last
    build, on another connection; what still holds of it is not worked out again.
    """
    started, language = time.perf_counter(), config.index.language
    on_progress(Progress("Reading links"))
    nodes, links = save_links(connection, runner, config.index.obey_noindex, previous)
    on_progress(Progress("Ranking"))
    notes = save_graphs(connection, nodes, links, config.rank, previous)
    terms = build_text_index(connection, nodes, language, scratch, on_progress, previous)
    save_list_shares(Index(connection), links)
    on_progress(Progress("Finding topics"))
    carried = carry_topics(previous, Index(connection)) if previous else None
    topics = carried or build_topics(connection, nodes, links, config.index)
    report = IndexReport(
        pages=int(np.isin(nodes.state, (NodeState.FETCHED, NodeState.NOINDEX)).sum()),
        nodes=len(nodes),
        edges=Index(connection).stored("page.target").rows,
        hosts=len(nodes.host_names),
        terms=terms,
        topics=len(topics.weights),
        fit=topics.fit,
        built_at=datetime.now(UTC).isoformat(timespec="seconds"),
        seconds=time.perf_counter() - started,
        notes=(*notes, *topics.notes),
    )
    index_tables.save_facts(
        connection,
        {
            "settings": asdict(config.index),
            "report": asdict(report),
            "version": __version__,
            "stemmer": STEMMER,
        },
    )
    mark_changed(connection)
    return report


def mark_changed(connection: sqlite3.Connection) -> None:
    """Tell readers that what they have cached of the index is out of date."""
    index_tables.save_facts(connection, {"build": uuid.uuid4().hex})
