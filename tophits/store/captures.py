"""Looking up what a URL gave at a date."""

import sqlite3
from typing import NamedTuple

from tophits.store.versions import Kind, LinkIds

_STANDING = """
SELECT fetched_at, version, digest, coalesce(
    (SELECT kind FROM versions WHERE id = version),
    (SELECT 'page' FROM main.pages WHERE id = ?1),
    (SELECT 'redirect' FROM main.redirects WHERE source = ?1),
    'skip'
) FROM captures WHERE url = ?1 AND fetched_at <= ?2 ORDER BY fetched_at DESC LIMIT 1
"""


class Capture(NamedTuple):
    """`version` is None if the capture gave what its URL gives now."""

    fetched_at: str
    version: int | None
    digest: int | None
    kind: Kind


def capture_as_of(connection: sqlite3.Connection, url: int, date: str) -> Capture | None:
    """Return a URL's last capture up to a timestamp."""
    rows = connection.execute(_STANDING, (url, date)).fetchall()
    return Capture(*rows[0]) if rows else None


def links_of(connection: sqlite3.Connection, url: int, capture: Capture | None) -> list[LinkIds]:
    """Return the links that a capture of a URL held."""
    if capture is None or capture.kind != "page":
        return []
    select = "SELECT target, anchor, flags, count FROM"
    if capture.version is None:
        return connection.execute(f"{select} main.links WHERE source = ?", (url,)).fetchall()
    sql = f"{select} version_links WHERE version = ?"
    return connection.execute(sql, (capture.version,)).fetchall()


def links_as_of(connection: sqlite3.Connection, url: int, date: str) -> list[LinkIds]:
    """Return the links of a URL's last capture up to a timestamp."""
    return links_of(connection, url, capture_as_of(connection, url, date))
