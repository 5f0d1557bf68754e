"""The pages that differ between two dates, with their links at each."""

import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from tophits.store.as_of import STANDING_CAPTURES

# A page's version is 0 if it is the current one, and NULL where there was no page.
_PAGES = """
SELECT c.url, fetched_at, c.digest,
    CASE WHEN v.kind = 'page' THEN v.id WHEN v.id IS NULL AND p.id IS NOT NULL THEN 0 END AS page,
    coalesce(v.title, p.title, '') AS title
FROM (SELECT url, fetched_at, version, digest FROM ({})) c
    LEFT JOIN versions v ON v.id = c.version
    LEFT JOIN (SELECT id, title FROM main.pages) p ON p.id = c.url
"""
_DIFFERENCES = f"""
WITH old AS MATERIALIZED ({_PAGES.format(STANDING_CAPTURES.format("?1"))}),
    new AS MATERIALIZED ({_PAGES.format(STANDING_CAPTURES.format("?2"))})
SELECT urls.id, urls.url, iif(new.page IS NULL, old.title, new.title), new.fetched_at,
    old.page, new.page, old.digest IS new.digest AND new.digest != 0
FROM new LEFT JOIN old USING (url) JOIN urls ON urls.id = new.url
WHERE old.page IS NOT new.page
    AND NOT EXISTS (SELECT 1 FROM main.pages WHERE id = new.url AND copy_of IS NOT NULL)
"""


class PageDifference(NamedTuple):
    """`before` and `after` are versions for `link_targets`, or None where there was no page."""

    id: int
    url: str
    title: str
    fetched_at: str
    before: int | None
    after: int | None
    has_same_body: bool


def page_differences(
    connection: sqlite3.Connection, since: str, until: str
) -> Iterator[PageDifference]:
    """Yield the URLs that were a page at either timestamp, and not the same one at both."""
    return map(PageDifference._make, connection.execute(_DIFFERENCES, (since, until)))


def link_targets(connection: sqlite3.Connection, url: int, version: int | None) -> dict[int, int]:
    """Return the other URLs that a version of a page links to, each with one of its anchors."""
    if version is None:
        return {}
    table, key = ("version_links", "version") if version else ("main.links", "source")
    sql = f"SELECT target, anchor FROM {table} WHERE {key} = ? AND target != ?"
    return dict(connection.execute(sql, (version or url, url)))
