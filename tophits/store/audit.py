"""What an audit reads of the crawl, besides its links."""

import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from isal import isal_zlib


class PageFacts(NamedTuple):
    """A stored page. `canonical` is the id of the URL that it declares; a file came in a folder."""

    url: str
    title: str
    noindex: bool
    canonical: int | None
    is_file: bool


class StoredRedirect(NamedTuple):
    """The status of a refresh is that of its page."""

    target: int
    status: int


def pages(connection: sqlite3.Connection) -> dict[int, PageFacts]:
    """Return every page, copies included, by its URL's id."""
    sql = (
        "SELECT id, url, title, noindex, canonical, etag GLOB 'W/\"folder-*'"
        " FROM pages JOIN urls USING (id)"
    )
    return {id_: PageFacts(*facts) for id_, *facts in connection.execute(sql)}


def redirects(connection: sqlite3.Connection) -> dict[int, StoredRedirect]:
    """Return every redirect by the id of its source."""
    sql = "SELECT source, target, status FROM redirects"
    return {source: StoredRedirect(*rest) for source, *rest in connection.execute(sql)}


def skips(connection: sqlite3.Connection) -> Iterator[tuple[int, str, int | None, str]]:
    """Yield the id, reason, status and detail of each skipped URL."""
    return connection.execute("SELECT id, reason, status, detail FROM skips")


def flawed_pages(connection: sqlite3.Connection, reason: str) -> dict[int, int]:
    """Return how often each page has a flaw."""
    return dict(connection.execute("SELECT page, count FROM flaws WHERE reason = ?", (reason,)))


def fragments(connection: sqlite3.Connection, id_: int) -> str:
    """Return a page's `Page.fragments`; empty if there is no such page."""
    rows = connection.execute("SELECT fragments FROM texts WHERE id = ?", (id_,)).fetchall()
    return isal_zlib.decompress(rows[0][0]).decode() if rows and rows[0][0] else ""


def seeds(connection: sqlite3.Connection) -> list[int]:
    """Return the ids of the URLs that crawls began from."""
    return [id_ for (id_,) in connection.execute("SELECT id FROM seeds")]


def imported_pages(connection: sqlite3.Connection) -> list[int]:
    """Return the ids of the pages that no crawl has met."""
    sql = "SELECT id FROM pages WHERE id NOT IN (SELECT id FROM frontier)"
    return [id_ for (id_,) in connection.execute(sql)]


def anchors_within(connection: sqlite3.Connection, length: int) -> Iterator[tuple[int, str]]:
    """Yield the id and text of the anchors of at most this length."""
    return connection.execute("SELECT id, text FROM anchors WHERE length(text) <= ?", (length,))
