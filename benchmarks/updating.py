"""Adding a few pages to the archive's collection, beside indexing all of it."""

import heapq
import random

import tophits
from benchmarks.processes import TOPHITS, run
from benchmarks.table import Check, Goal, Row
from benchmarks.warc import HTML, Reply, html_pages, write_warc
from benchmarks.workspace import cleared, reading

PAGES = 300


def update_rows(workspace):
    """Pages that are drawn at random from all over the archive are taken out and added."""
    # Not by CRC, which would pick just the pages that each site's boilerplate is judged from.
    draw = random.Random(0)
    pages = heapq.nsmallest(
        workspace.scaled(PAGES), html_pages(workspace.archive), lambda _: draw.random()
    )
    archive, db = workspace.folder / "added.warc.gz", cleared(workspace.folder / "updated.db")
    write_warc(archive, ((url, Reply(200, {"Content-Type": HTML}, html)) for url, html in pages))
    with reading(workspace.db) as original, reading(db) as copy:
        original.backup(copy)
    _forget(db, [url for url, _ in pages])
    run(*TOPHITS, "index", "--db", db, "--quiet")
    update = run(*TOPHITS, "import", archive, "--db", db, "--quiet")
    updated = _answers(db, pages)
    full = run(*TOPHITS, "index", "--db", db, "--quiet")
    yield Row(
        f"Import {len(pages):,} more pages, and update the index",
        "`tophits index`",
        update.seconds,
        full.seconds,
        Goal(faster=5),
        Check(updated == _answers(db, pages), "the same ranks and search results as a full build"),
        update.memory,
    )
    cleared(db)


def _forget(db, urls):
    """Make pages unfetched. Unlike `erase`, this leaves the links to them, as in a crawl."""
    with reading(db) as connection, connection:
        for url in urls:
            ids = connection.execute(
                "SELECT id FROM pages WHERE coalesce(copy_of, id) IN"
                " (SELECT coalesce(copy_of, id) FROM pages JOIN urls USING (id) WHERE url = ?)",
                (url,),
            ).fetchall()
            for rows in (
                "pages WHERE id",
                "texts WHERE id",
                "links WHERE source",
                "flaws WHERE page",
            ):
                connection.executemany(f"DELETE FROM {rows} = ?", ids)


def _answers(db, pages):
    queries = [url.rstrip("/").rpartition("/")[2].partition(".")[0] for url, _ in pages[:50]]
    with tophits.open(db) as collection:
        found = [[(r.url, r.score) for r in collection.search(query)] for query in queries]
        return found, [(r.node, r.score) for r in collection.rank(n=1000)]
