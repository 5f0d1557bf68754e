"""Importing, indexing and searching a generated web ten times the size of the doc web."""

import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import tophits
from benchmarks.processes import isolated
from benchmarks.querying import GOALS, QUERIES, our_latency, section_titles
from benchmarks.synthetic import LINKS_PER_PAGE, SyntheticWeb
from benchmarks.table import Check, Goal, Row, duration, size
from benchmarks.warc import write_warc
from benchmarks.workspace import timed_import

PAGES = 320_000
#: Seconds within which an answer feels immediate.
INTERACTIVE = 0.1
_PAGES_PER_PART = 4000


def tenfold_rows(workspace):
    pages = workspace.scaled(PAGES)
    archive = generated_archive(workspace.folder, pages)
    db = workspace.db_of(archive)
    small, large = workspace.imported, timed_import(archive, db)
    with tophits.open(db) as collection:
        status = collection.status()
    check = Check(
        (status.pages, status.links) == (pages, round(LINKS_PER_PAGE * pages)),
        f"{status.pages:,} pages and {status.links:,} links stored, in {size(db.stat().st_size)}",
    )
    name, goal = f"Import and index {pages:,} generated pages", Goal(within=12, memory=4e9)
    yield Row(name, "Ours on the doc web", large.seconds, small.seconds, goal, check, large.memory)
    queries = section_titles(db, QUERIES)
    for method in GOALS:
        ours, memory = isolated(our_latency, db, method, queries)
        check = Check(
            ours.answered >= 0.95 * len(queries),
            f"answers {ours.answered} of {len(queries)} queries; median {duration(ours.median)}",
        )
        name, times = f"Query of them, `{method}`, 95th percentile", (ours.tail, INTERACTIVE)
        yield Row(name, "Interactive", *times, Goal(within=1), check, memory, None, ours.first)


def generated_archive(folder, pages):
    """Return the archive, writing it in parts on every core; an interrupted run carries on."""
    path = folder / f"generated-{pages}.warc.gz"
    if path.exists():
        return path
    parts = folder / f"generated-{pages}"
    parts.mkdir(exist_ok=True)
    write, starts = partial(_write_part, parts, pages), range(0, pages, _PAGES_PER_PART)
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        files = list((pool.map if len(starts) > 1 else map)(write, starts))
    with (parts / "joined").open("wb") as joined:
        for file in files:
            joined.write(file.read_bytes())
    (parts / "joined").rename(path)
    shutil.rmtree(parts)
    return path


def _write_part(folder, pages, first):
    path = folder / f"{first}.warc.gz"
    if not path.exists():
        write_warc(path, _web(pages).replies(range(first, pages)[:_PAGES_PER_PART]))
    return path


_web = cache(SyntheticWeb)
