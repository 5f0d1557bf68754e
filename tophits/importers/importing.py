"""Putting what files hold into a collection."""

import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from pathlib import Path

from tophits.common.errors import TophitsError, UsageError
from tophits.common.progress import OnProgress, Progress, silent
from tophits.common.records import Edge, Page, Redirect, Skip
from tophits.common.workers import WorkerPool
from tophits.importers.items import Item, ItemSources, Note, Problem
from tophits.importers.reading import Sources
from tophits.importers.report import ImportReport
from tophits.store.database import transaction, writing
from tophits.store.writer import RecordWriter

PROBLEMS_PER_FILE = 100
_ITEMS_PER_REPORT = 200
# A commit rewrites every index page touched since the last, so frequent ones grow costly.
_PAGES_PER_COMMIT = 5000
# Room for three million URLs. Past that, ids come from the file, at a few times the cost.
_CACHE_BYTES = 600 << 20


def import_files(
    db: Path,
    files: Sequence[Path],
    *,
    base_url: str | None = None,
    on_progress: OnProgress = silent,
) -> ImportReport:
    """Add archives, JSON Lines, edge lists and folders of HTML to a collection, unindexed.

    What is damaged is reported and the rest is kept. If no file has anything usable, the error
    names the first cause and no collection is made. Progress counts bytes of input.
    """
    paths = list(dict.fromkeys(map(Path, files)))
    if not paths:
        raise UsageError("Name at least one file to import.")
    with WorkerPool() as workers:
        return import_sources(Path(db), Sources(paths, base_url, workers), on_progress)


def import_sources(db: Path, sources: ItemSources, on_progress: OnProgress) -> ImportReport:
    """Store what some files hold, wherever they are read."""
    with ExitStack() as stack:
        run = _Import(db, stack, sources, on_progress)
        for items, name, is_folder in sources.files():
            run.take(items, name, is_folder)
        return run.report()


class _Import:
    """Stores items and counts them. The collection is opened at the first that is of use."""

    def __init__(
        self, db: Path, stack: ExitStack, sources: ItemSources, on_progress: OnProgress
    ) -> None:
        self._db, self._stack, self._sources, self._on_progress = db, stack, sources, on_progress
        self._transaction = ExitStack()
        self._open: tuple[sqlite3.Connection, RecordWriter] | None = None
        self._pages_before = self._uncommitted = self._edges = self._redirects = 0
        self._problem_count = self._problem_room = 0
        self._skipped: Counter[str] = Counter()
        self._problems: list[Problem] = []
        self._notes: list[str] = []

    def take(self, items: Iterator[Item], name: str | None, is_folder: bool) -> None:
        """Store one file's items. An edge list goes in whole, as its repeated rows add up."""
        edges_before, is_empty = self._edges, True
        self._problem_room = PROBLEMS_PER_FILE
        while batch := list(islice(items, _ITEMS_PER_REPORT)):
            is_empty = False
            self._store(batch)
            self._show_progress()
        if is_empty and name and not self._sources.revisits:
            cause = "it holds no HTML files" if is_folder else "it holds no pages or links"
            self._take_problem(Problem(name, "", cause))
        if self._edges > edges_before:
            self._writer().store_edges()
        self._commit()
        self._show_progress()

    def report(self) -> ImportReport:
        """Sum up, or raise if nothing could be used."""
        if self._open is None and self._problems:
            raise TophitsError(f"Nothing could be imported from {self._problems[0]}")
        pages = max(self._writer().page_count - self._pages_before, 0)
        self._commit()
        return ImportReport(
            pages=pages,
            edges=self._edges,
            redirects=self._redirects,
            skipped=dict(self._skipped.most_common()),
            problems=tuple(self._problems),
            problem_count=self._problem_count,
            notes=tuple(self._notes),
        )

    def _store(self, batch: list[Item]) -> None:
        edges = []
        for item in batch:
            if isinstance(item, Edge):
                edges.append(item)
            elif isinstance(item, Problem):
                self._take_problem(item)
            elif isinstance(item, Note):
                self._notes.append(item.text)
            elif self._writer().merge(item):
                self._count(item)
        if edges:
            self._writer().stage_edges(edges)
            self._edges += len(edges)
        if self._uncommitted >= _PAGES_PER_COMMIT:
            self._commit()

    def _count(self, record: Page | Redirect | Skip) -> None:
        self._uncommitted += 1
        if isinstance(record, Skip):
            self._skipped[record.reason] += 1
        elif isinstance(record, Redirect):
            self._redirects += 1

    def _take_problem(self, problem: Problem) -> None:
        self._problem_count += 1
        if self._problem_room:
            self._problem_room -= 1
            self._problems.append(problem)

    def _writer(self) -> RecordWriter:
        """Return the writer, inside a transaction."""
        if self._open is None:
            connection = self._stack.enter_context(writing(self._db, create=True))
            self._stack.enter_context(self._transaction)
            self._open = connection, RecordWriter(connection, cache_bytes=_CACHE_BYTES)
            self._pages_before = self._open[1].page_count
        connection, writer = self._open
        if not connection.in_transaction:
            self._transaction.enter_context(transaction(connection))
        return writer

    def _commit(self) -> None:
        self._transaction.close()
        self._uncommitted = 0

    def _show_progress(self) -> None:
        pages = self._open[1].page_count - self._pages_before if self._open else 0
        detail = f"{self._edges:,} links" if self._edges > pages else f"{pages:,} pages"
        sources = self._sources
        self._on_progress(Progress("import", sources.bytes_read, sources.total_bytes, detail))
