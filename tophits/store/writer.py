"""Writing what was crawled or imported. The caller owns the transactions."""

import sqlite3
from collections.abc import Iterable
from itertools import chain
from typing import Any, NamedTuple

from tophits.common.records import Edge, Page, Record, Redirect, Skip
from tophits.store.aliases import AliasTracker
from tophits.store.ids import IdCache

_PAGE_COLUMNS = (
    "status, title, fetched_at, digest, noindex, nofollow, canonical, etag, last_modified"
)
# OR FAIL leaves undoing to the transaction, which spares SQLite a journal for each statement.
_INSERT_LINKS = "INSERT OR FAIL INTO links (source, target, anchor, flags, count) VALUES "
# One statement for many rows costs a third less than a statement for each.
_LINK_BATCHES = {
    rows: _INSERT_LINKS + ", ".join(["(?1, ?, ?, ?, ?)"] * rows) for rows in (64, 16, 4, 1)
}
_KNOWN = """
SELECT 'page', fetched_at FROM pages WHERE id = ?1
UNION ALL SELECT 'redirect', fetched_at FROM redirects WHERE source = ?1
UNION ALL SELECT 'skip', fetched_at FROM skips WHERE id = ?1
"""


class _PageRows(NamedTuple):
    """A page as its tables hold it, without its own id."""

    page: tuple[Any, ...]
    texts: tuple[str, bytes, bytes, str, str]
    links: list[tuple[int, int, int, int]]
    flaws: list[tuple[str, int]]


class RecordWriter:
    """Stores records through the connection of `database.writing`, inside `transaction`."""

    def __init__(self, connection: sqlite3.Connection, *, cache_bytes: int = 50 << 20) -> None:
        """`cache_bytes` bounds what is remembered of URLs, and again of anchors."""
        self._connection = connection
        self._execute = connection.execute
        self._hosts = IdCache(connection, "hosts.name", cache_bytes)
        self._urls = IdCache(connection, "urls.url", cache_bytes, self._hosts)
        self._anchors = IdCache(connection, "anchors.text", cache_bytes)
        self._copies = AliasTracker(connection)
        self._page_count = self._count_pages()

    @property
    def page_count(self) -> int:
        """The number of stored pages that are not copies of another."""
        return self._page_count

    def url_id(self, url: str) -> int:
        """Return the id of a normalised URL, storing it and its host if they are new."""
        return self._urls[url]

    def url_ids(self, urls: Iterable[str]) -> list[int]:
        """Return `url_id` of each."""
        return list(map(self._urls.__getitem__, urls))

    def forget(self) -> None:
        """Drop what is remembered of the file. Call this after a rollback."""
        for cache in (self._urls, self._hosts, self._anchors):
            cache.clear()
        self._page_count = self._count_pages()

    def add(self, record: Record) -> int:
        """Replace whatever is known of the record's URL, and return that URL's id."""
        node = self._urls[record.url]
        known = self._execute(_KNOWN, (node,)).fetchone()
        self._replace(node, record, known[0] if known else None)
        return node

    def merge(self, record: Record) -> bool:
        """Add a record from an archive unless a better one is stored; say whether it was taken.

        A page or a redirect beats a skip whatever their dates. Otherwise the newer record wins.
        """
        node = self._urls[record.url]
        kind, stored_at = self._execute(_KNOWN, (node,)).fetchone() or (None, None)
        if kind and not _supersedes(record, kind, stored_at):
            return False
        self._replace(node, record, kind)
        return True

    def stage_edges(self, edges: Iterable[Edge]) -> None:
        """Set rows of an edge list aside, on disk, until `store_edges`."""
        self._execute(
            "CREATE TEMP TABLE IF NOT EXISTS edges (source, target, anchor, flags, weight)"
        )
        urls, anchors = self._urls, self._anchors
        rows = [(urls[s], urls[t], anchors[a], flags, weight) for s, t, a, flags, weight in edges]
        self._connection.executemany("INSERT INTO temp.edges VALUES (?, ?, ?, ?, ?)", rows)

    def store_edges(self) -> None:
        """Sum the staged rows that agree into links, which replace any with the same key."""
        self.stage_edges(())
        self._execute(
            "INSERT OR REPLACE INTO links SELECT source, target, anchor, flags, count(*),"
            " CASE WHEN count(weight) THEN total(coalesce(weight, 1)) END"
            " FROM temp.edges GROUP BY source, target, anchor, flags"
        )
        self._execute("INSERT OR IGNORE INTO changed_urls SELECT source FROM temp.edges")
        self._execute("DELETE FROM temp.edges")

    def _replace(self, node: int, record: Record, kind: str | None) -> None:
        if isinstance(record, Page):
            self._put_page(node, record, kind)
            return
        self._execute("INSERT OR IGNORE INTO changed_urls VALUES (?)", (node,))
        if kind == "page":
            affected = self._copies.affected(node, record.url)
            self._remove(node, kind)
            self._page_count += self._copies.settle(affected)
        elif kind:
            self._remove(node, kind)
        if isinstance(record, Redirect):
            redirect = (node, self._urls[record.target], record.status, record.fetched_at)
            self._execute("INSERT INTO redirects VALUES (?, ?, ?, ?)", redirect)
        else:
            skip = (node, record.reason, record.status, record.detail, record.fetched_at)
            self._execute("INSERT INTO skips VALUES (?, ?, ?, ?, ?)", skip)

    def _put_page(self, node: int, page: Page, kind: str | None) -> None:
        rows = self._rows(page)
        if kind == "page" and rows == self._stored_rows(node):
            return
        self._execute("INSERT OR IGNORE INTO changed_urls VALUES (?)", (node,))
        affected = self._copies.affected(node, page.url)
        if kind:
            self._remove(node, kind)
        # An edge list may have given the URL links before it was a page.
        self._execute("DELETE FROM links WHERE source = ?", (node,))
        self._execute(
            f"INSERT INTO pages (id, {_PAGE_COLUMNS}) VALUES (?{', ?' * len(rows.page)})",
            (node, *rows.page),
        )
        self._execute("INSERT INTO texts VALUES (?, ?, ?, ?, ?, ?)", (node, *rows.texts))
        self._insert_links(node, rows.links)
        for flaw in rows.flaws:
            self._execute("INSERT INTO flaws VALUES (?, ?, ?)", (node, *flaw))
        self._page_count += 1 + self._copies.settle(affected)

    def _rows(self, page: Page) -> _PageRows:
        urls, anchors = self._urls, self._anchors
        canonical = urls[page.canonical] if page.canonical else None
        facts = (page.status, page.title, page.fetched_at, page.digest, page.noindex, page.nofollow)
        return _PageRows(
            (*facts, canonical, page.etag, page.last_modified),
            (page.headings, *page.packed, page.heading_ids, page.fragments),
            sorted([(urls[url], anchors[text], flags, n) for url, text, flags, n in page.links]),
            sorted(page.flaws.items()),
        )

    def _stored_rows(self, node: int) -> _PageRows:
        def rows(sql: str) -> list[Any]:
            return self._execute(sql, (node,)).fetchall()

        return _PageRows(
            rows(f"SELECT {_PAGE_COLUMNS} FROM pages WHERE id = ?")[0],
            rows("SELECT * FROM texts WHERE id = ?")[0][1:],
            rows(
                "SELECT target, anchor, flags, count FROM links WHERE source = ? ORDER BY 1, 2, 3"
            ),
            rows("SELECT reason, count FROM flaws WHERE page = ? ORDER BY 1"),
        )

    def _insert_links(self, node: int, links: list[tuple[int, int, int, int]]) -> None:
        done = 0
        for size, sql in _LINK_BATCHES.items():
            while len(links) - done >= size:
                self._execute(sql, (node, *chain.from_iterable(links[done : done + size])))
                done += size

    def _remove(self, node: int, kind: str) -> None:
        if kind == "redirect":
            self._execute("DELETE FROM redirects WHERE source = ?", (node,))
        elif kind == "skip":
            self._execute("DELETE FROM skips WHERE id = ?", (node,))
        else:
            self._execute("DELETE FROM links WHERE source = ?", (node,))
            self._execute("DELETE FROM flaws WHERE page = ?", (node,))
            self._execute("DELETE FROM texts WHERE id = ?", (node,))
            gone = self._execute("DELETE FROM pages WHERE id = ? RETURNING copy_of", (node,))
            self._page_count -= gone.fetchall() == [(None,)]

    def _count_pages(self) -> int:
        return int(self._execute("SELECT count(*) FROM pages WHERE copy_of IS NULL").fetchone()[0])


def _supersedes(record: Record, stored_kind: str, stored_at: str | None) -> bool:
    if isinstance(record, Skip) != (stored_kind == "skip"):
        return stored_kind == "skip"
    if not (record.fetched_at and stored_at):
        return True
    if record.fetched_at == stored_at and stored_kind == "page":
        # The same capture seen again, perhaps through a WAT file, which has no text.
        return isinstance(record, Page) and bool(record.text)
    return record.fetched_at >= stored_at
