"""What only imports need: nodes without links, and the pages that came from one folder."""

import sqlite3
from collections.abc import Sequence


def list_nodes(connection: sqlite3.Connection, ids: Sequence[int]) -> None:
    """Make URLs nodes, whether or not they have links."""
    for table in ("listed_nodes", "changed_urls"):
        connection.executemany(f"INSERT OR IGNORE INTO {table} VALUES (?)", zip(ids))


def listed_nodes(connection: sqlite3.Connection) -> list[int]:
    """Return the ids that `list_nodes` was given."""
    return [id_ for (id_,) in connection.execute("SELECT id FROM listed_nodes")]


def pages_with_etag(connection: sqlite3.Connection, etag: str) -> set[str]:
    """Return the URLs of the current pages that have this ETag."""
    rows = connection.execute("SELECT url FROM pages JOIN urls USING (id) WHERE etag = ?", (etag,))
    return {url for (url,) in rows}


def is_page_or_redirect(connection: sqlite3.Connection, id_: int) -> bool:
    """Say whether a URL's newest capture is one of those."""
    sql = "SELECT 1 FROM pages WHERE id = ?1 UNION ALL SELECT 1 FROM redirects WHERE source = ?1"
    return connection.execute(sql, (id_,)).fetchone() is not None
