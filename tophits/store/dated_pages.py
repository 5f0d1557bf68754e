"""The pages that were captured in each period, and what each of their versions holds."""

import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from isal import isal_zlib

# A capture that an archive gave to a crawl belongs to that crawl's date.
_PAGES_BY_PERIOD = """
WITH crawled AS MATERIALIZED (SELECT * FROM dated_fetches WHERE as_of != ''),
dated AS (
    SELECT url, coalesce(as_of, c.fetched_at) AS date, version FROM captures c
    LEFT JOIN crawled ON crawled.id = url AND crawled.fetched_at = c.fetched_at
)
SELECT substr(date, 1, ?1), url, (SELECT url FROM urls WHERE id = dated.url), version, max(date)
FROM dated WHERE date != '' AND date <= ?2
    AND iif(
        version IS NULL,
        EXISTS (SELECT 1 FROM main.pages WHERE id = dated.url),
        (SELECT kind FROM versions WHERE id = version) = 'page'
    )
    AND NOT EXISTS (SELECT 1 FROM main.pages WHERE id = dated.url AND copy_of IS NOT NULL)
GROUP BY 1, 2
"""


class PageVersion(NamedTuple):
    """`version` is None for the current one."""

    id: int
    url: str
    version: int | None


def pages_by_period(
    connection: sqlite3.Connection, length: int, until: str
) -> Iterator[tuple[str, PageVersion]]:
    """Yield each page's last capture in each period, which is the first letters of its date."""
    for period, *page, _ in connection.execute(_PAGES_BY_PERIOD, (length, until)):
        yield period, PageVersion(*page)


def opening(connection: sqlite3.Connection, page: PageVersion, size: int) -> tuple[str, str]:
    """Return a version's title, and about `size` bytes of its text."""
    source = "versions" if page.version else "main.pages JOIN main.texts USING (id)"
    sql = f"SELECT title, text FROM {source} WHERE id = ?"
    ((title, packed),) = connection.execute(sql, (page.version or page.id,)).fetchall()
    return title, isal_zlib.decompressobj().decompress(packed, size).decode(errors="ignore")


def citations(
    connection: sqlite3.Connection, page: PageVersion, without_flags: int
) -> list[tuple[int, str, str]]:
    """Return the target's id and URL, and the anchor, of each of a version's links."""
    table, key = ("version_links", "version") if page.version else ("main.links", "source")
    return connection.execute(
        f"SELECT target, url, text FROM {table} CROSS JOIN urls ON urls.id = target"
        f" CROSS JOIN anchors ON anchors.id = anchor WHERE {key} = ? AND NOT flags & ?",
        (page.version or page.id, without_flags),
    ).fetchall()


def indexed_versions(connection: sqlite3.Connection) -> dict[int, int | None]:
    """Return the version of each page in an index of the past, if it is not the newest capture."""
    return dict(
        connection.execute(
            "SELECT url, version FROM as_of_pages CROSS JOIN earlier_captures c"
            " ON url = id AND c.fetched_at = coalesce(as_of_pages.fetched_at, '')"
        )
    )
