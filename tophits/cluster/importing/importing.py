"""One import, from parsing on the workers to the report."""

import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from tophits.cluster.importing.numbering import Ids, store_names
from tophits.cluster.importing.parsing import (
    LISTED,
    Chunk,
    Parsed,
    parse,
    parse_revisited,
    tabulate,
)
from tophits.cluster.importing.records import records_of
from tophits.cluster.importing.sources import Source
from tophits.cluster.shuffle import Run, Span, spans, write_run
from tophits.cluster.tables import Folder, Part
from tophits.cluster.tasks import ClusterContext
from tophits.common.arrays import Array, paired, run_starts
from tophits.common.errors import TophitsError
from tophits.common.progress import OnProgress, Progress
from tophits.common.records import Redirect, Skip
from tophits.importers import ImportReport
from tophits.importers.archives import Revisits
from tophits.store import bulk
from tophits.store.crawled import LinkRows
from tophits.store.database import transaction, writing
from tophits.store.writer import RecordWriter


def import_files(
    site: ClusterContext,
    db: Path,
    sources: Sequence[Source],
    links_only: bool,
    on_progress: OnProgress,
) -> ImportReport:
    """Store what the files hold, as if one after another. Nothing usable makes no collection."""
    with ExitStack() as stack:
        # A path that cannot be written is refused now, and not after hours of parsing.
        is_new = db.parent.is_dir() and not db.exists()
        connection = None if is_new else stack.enter_context(writing(db, create=True))
        files = list(_parse_all(site, sources, links_only, on_progress))
        files += _parse_revisits(site, sources, files, links_only)
        problems = tuple(problem for file in files for problem in file.problems)
        if problems and not any(file.chunks for file in files):
            raise TophitsError(f"Nothing could be imported from {problems[0]}")
        storing = _Storing(site, connection or stack.enter_context(writing(db, create=True)))
        pages = storing.store(files, on_progress)
    return ImportReport(
        pages=max(pages, 0),
        edges=sum(file.edges for file in files),
        redirects=storing.redirects,
        skipped=dict(storing.skipped.most_common()),
        problems=problems,
        problem_count=sum(file.problem_count for file in files),
        notes=tuple(note for file in files for note in file.notes),
    )


def _parse_all(
    site: ClusterContext, sources: Sequence[Source], links_only: bool, on_progress: OnProgress
) -> Iterator[Parsed]:
    done, total = 0, sum(source.size for source in sources) or None
    on_progress(Progress("Parsing", done, total))
    files = site.tasks.map(parse, sources, site.folder, links_only, ahead=len(sources))
    for count, (source, file) in enumerate(zip(sources, files, strict=True), 1):
        done += source.size
        on_progress(Progress("Parsing", done, total, f"{count:,} of {len(sources):,} files"))
        yield file


def _parse_revisits(
    site: ClusterContext, sources: Sequence[Source], files: Sequence[Parsed], links_only: bool
) -> list[Parsed]:
    """Look through every archive for the bodies that any of them lacked."""
    revisits = Revisits()
    for file in files:
        for key, captures in file.revisits.waiting.items():
            revisits.waiting.setdefault(key, []).extend(captures)
    if not revisits:
        return []
    archives = [source for source in sources if not source.is_folder]
    found = []
    waiting = site.publish(revisits)
    for file in site.tasks.map(parse_revisited, archives, waiting, site.folder, links_only):
        for key in revisits.waiting.keys() - file.revisits.waiting.keys():
            del revisits.waiting[key]
        found.append(replace(file, revisits=revisits))
    return [*found, tabulate(revisits.give_up(), revisits, site.folder, links_only)]


class _Storing:
    """Stores parsed files, and counts the records that are taken."""

    def __init__(self, site: ClusterContext, connection: sqlite3.Connection) -> None:
        self._site, self._connection = site, connection
        self.redirects = 0
        self.skipped: Counter[str] = Counter()

    def store(self, files: Sequence[Parsed], on_progress: OnProgress) -> int:
        """Return the number of pages gained. A page goes in whole, and so does an edge list."""
        chunks = [chunk for file in files for chunk in file.chunks]
        on_progress(Progress("Numbering"))
        with transaction(self._connection):
            urls, anchors = (
                store_names(self._site, self._connection, table, [c.names[table] for c in chunks])
                for table in ("urls", "anchors")
            )
        jobs = ((chunk.links, urls.of(chunk.tag), anchors.of(chunk.tag)) for chunk in chunks)
        linked = enumerate(self._site.tasks.map(_with_ids, jobs, self._site.folder), 1)
        writer = RecordWriter(self._connection)
        before = writer.page_count
        for file in files:
            listed = []
            for chunk in file.chunks:
                done, (links, edges) = next(linked)
                with transaction(self._connection):
                    self._store_records(writer, chunk, links)
                listed.append(edges)
                detail = f"{writer.page_count - before:,} pages"
                on_progress(Progress("Storing", done, len(chunks), detail))
            self._store_edges(listed)
        return writer.page_count - before

    def _store_records(self, writer: RecordWriter, chunk: Chunk, links: Part) -> None:
        """Merge records without their links, then add those of the records that prevailed."""
        prevailing = {}
        for row, record in enumerate(records_of(chunk.records.read())):
            if writer.merge(record):
                prevailing[record.url] = row
                self.redirects += isinstance(record, Redirect)
                self.skipped.update([record.reason] if isinstance(record, Skip) else [])
        columns = links.arrays()
        kept = np.isin(columns.pop("record"), list(prevailing.values()))
        bulk.add_links(self._connection, LinkRows(**columns).take(kept))

    def _store_edges(self, runs: list[Run]) -> None:
        tasks, folder = self._site
        if any(run.fences for run in runs):
            with transaction(self._connection):
                for links in tasks.map(_summed, spans(runs, folder.partition_size)):
                    bulk.add_links(self._connection, links)


def _with_ids(job: tuple[Part, Ids, Ids], folder: Folder) -> tuple[Part, Run]:
    """Return the links of a chunk's pages, in the order of their table, and its listed links."""
    links, urls, anchors = job[0].arrays(), job[1].read(), job[2].read()
    links["source"], links["target"] = urls[links["source"]], urls[links["target"]]
    links["anchor"] = anchors[links["anchor"]]
    order = _key_order(links)
    is_listed = links["record"][order] == LISTED
    of_pages = {name: links[name][order[~is_listed]] for name in links if name != "weight"}
    listed = {name: links[name][order[is_listed]] for name in links if name != "record"}
    return folder.write(of_pages), write_run(folder, listed, "source")


def _summed(span: Span) -> LinkRows:
    """Sum the rows of an edge list that agree. Beside a weight, a missing one counts as 1."""
    columns = span.arrays()
    links = LinkRows(**columns).take(_key_order(columns))
    assert links.weight is not None
    first = np.union1d(
        run_starts(paired(links.source, links.target)),
        run_starts(paired(links.anchor, links.flags)),
    )
    is_weighted = np.logical_or.reduceat(~np.isnan(links.weight), first)
    totals = np.add.reduceat(np.nan_to_num(links.weight, nan=1), first)
    return links.take(first)._replace(
        repeats=np.diff(first, append=len(links.source)),
        weight=np.where(is_weighted, totals, np.nan) if is_weighted.any() else None,
    )


def _key_order(links: dict[str, Array]) -> Array:
    wording = paired(links["anchor"], links["flags"])
    return np.lexsort((wording, paired(links["source"], links["target"])))
