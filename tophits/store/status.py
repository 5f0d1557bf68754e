"""What a collection holds, and why the rest was skipped. All of it can be read during a crawl."""

import sqlite3
import time
from typing import NamedTuple

from tophits.store.database import file_of
from tophits.store.frontier_facts import CrawlState
from tophits.store.locks import is_being_written

# A crawl reports several times a second, unless one huge page or sitemap holds it up.
_SILENT_FOR = 30.0
_LOOP = 30  # more redirects in a row than a crawl follows
_BROKEN = """(
    status >= 400 AND status NOT IN (401, 403, 407, 408, 429) OR reason = 'soft-404'
    OR reason IN ('unknown-host', 'connection-failed', 'bad-certificate', 'bad-redirect',
                  'redirect-loop', 'redirect-chain')
) AND reason != 'not-archived'"""
_DEAD_ENDS = f"""
WITH RECURSIVE walk (start, id, hops) AS (
    SELECT source, target, 1 FROM redirects
    UNION ALL SELECT start, target, hops + 1 FROM walk JOIN redirects ON source = id
    WHERE hops < {_LOOP}
),
broken (id, reason, status) AS MATERIALIZED (
    SELECT id, reason, status FROM skips WHERE {_BROKEN}
    UNION ALL SELECT start, reason, status FROM walk CROSS JOIN skips USING (id) WHERE {_BROKEN}
    UNION ALL SELECT start, 'redirect-loop', NULL FROM walk WHERE hops = {_LOOP}
)"""
_ANY_DEAD_END = f"{_DEAD_ENDS} SELECT 1 FROM broken LIMIT 1"
# Links have no index by target, so this reads them once; `+` keeps SQLite from building one.
_BROKEN_LINKS = f"""{_DEAD_ENDS},
holders AS MATERIALIZED (
    SELECT DISTINCT target, source FROM links
    WHERE +target IN (SELECT id FROM broken)
        AND NOT EXISTS (SELECT 1 FROM pages WHERE id = source AND copy_of IS NOT NULL)
),
worst AS MATERIALIZED (
    SELECT target, count(*) AS pages FROM holders GROUP BY target ORDER BY 2 DESC, 1 LIMIT ?
),
numbered AS (
    SELECT target, source, row_number() OVER (PARTITION BY target ORDER BY source) AS place
    FROM holders WHERE target IN (SELECT target FROM worst)
)
SELECT t.url, reason, status, pages, s.url
FROM numbered JOIN worst USING (target) JOIN broken ON broken.id = target
    JOIN urls t ON t.id = target JOIN urls s ON s.id = source
WHERE place <= ? ORDER BY pages DESC, t.url, place
"""


class CollectionCounts(NamedTuple):
    """`pages` leaves out copies; `hosts` have pages, and `known_hosts` include those linked to."""

    pages: int
    links: int
    hosts: int
    known_hosts: int
    queued: int
    skipped: dict[str, int]


class HostSkips(NamedTuple):
    """The URLs of one host that were skipped for one reason, with the first as an example."""

    reason: str
    host: str
    urls: int
    example: str
    detail: str


class BrokenLink(NamedTuple):
    """A URL that leads nowhere, how many pages link to it, and the first few of them."""

    url: str
    reason: str
    status: int | None
    pages: int
    sources: tuple[str, ...]


class HostPages(NamedTuple):
    host: str
    pages: int


class RunningCrawl(NamedTuple):
    """A crawl that is under way. `new_pages` and `seconds` are since it started."""

    pages: int
    max_pages: int
    new_pages: int
    seconds: float


def counts(connection: sqlite3.Connection) -> CollectionCounts:
    """Return the totals. `links` is the slow one: it takes a pass over them all."""
    pages, hosts = pages_and_hosts(connection)
    links = _number(connection, "SELECT sum(count) FROM links")
    return CollectionCounts(
        pages, links, hosts, known_hosts(connection), queued(connection), skipped(connection)
    )


def known_hosts(connection: sqlite3.Connection) -> int:
    return _number(connection, "SELECT count(*) FROM hosts")


def pages_and_hosts(connection: sqlite3.Connection) -> tuple[int, int]:
    """Return the number of pages that are not copies, and of the hosts that they are on."""
    pages, hosts = connection.execute(
        "SELECT count(*), count(DISTINCT host) FROM pages CROSS JOIN urls USING (id)"
        " WHERE copy_of IS NULL"
    ).fetchone()
    return pages, hosts


def queued(connection: sqlite3.Connection) -> int:
    """Return the number of URLs that wait to be fetched."""
    return _number(connection, "SELECT sum(queued) FROM frontier_hosts WHERE queued > 0")


def skipped(connection: sqlite3.Connection) -> dict[str, int]:
    """Return the number of skipped URLs by reason, the commonest first."""
    sql = "SELECT reason, count(*) FROM skips GROUP BY 1 ORDER BY 2 DESC, 1"
    return dict(connection.execute(sql))


def skips_by_host(
    connection: sqlite3.Connection, limit: int = 20, reason: str | None = None
) -> list[HostSkips]:
    """Return the largest groups of skips, of every reason or of one."""
    rows = connection.execute(
        "SELECT reason, name, urls, url, detail FROM ("
        "  SELECT reason, host, count(*) AS urls, min(id), url, detail"
        "  FROM skips CROSS JOIN urls USING (id) WHERE ?1 IS NULL OR reason = ?1 GROUP BY 1, 2"
        ") JOIN hosts ON hosts.id = host ORDER BY urls DESC, reason, name LIMIT ?2",
        (reason, limit),
    )
    return list(map(HostSkips._make, rows))


def traps(connection: sqlite3.Connection, limit: int = 20) -> list[HostSkips]:
    """Return the hosts on which the crawl left a trap; `detail` says of what kind."""
    return skips_by_host(connection, limit, "trap")


def broken_links(
    connection: sqlite3.Connection, limit: int = 20, sources: int = 3
) -> list[BrokenLink]:
    """Return the broken URLs that most pages link to. A redirect to a broken URL is broken.

    This takes a pass over all links, several times as slow as that of `counts`.
    """
    if not connection.execute(_ANY_DEAD_END).fetchall():
        return []
    found: dict[tuple[str, str, int | None, int], list[str]] = {}
    for row in connection.execute(_BROKEN_LINKS, (limit, sources)):
        found.setdefault(row[:4], []).append(row[4])
    return [BrokenLink(*link, tuple(pages)) for link, pages in found.items()]


def flaws(connection: sqlite3.Connection) -> dict[str, int]:
    """Return how much was dropped or cut inside stored pages, by reason."""
    sql = "SELECT reason, sum(count) FROM flaws GROUP BY 1 ORDER BY 2 DESC, 1"
    return dict(connection.execute(sql))


def top_hosts(connection: sqlite3.Connection, limit: int = 20) -> list[HostPages]:
    """Return the hosts with the most pages."""
    rows = connection.execute(
        "SELECT name, pages FROM ("
        "  SELECT host, count(*) AS pages FROM pages CROSS JOIN urls USING (id)"
        "  WHERE copy_of IS NULL GROUP BY host"
        ") JOIN hosts ON id = host ORDER BY pages DESC, name LIMIT ?",
        (limit,),
    )
    return list(map(HostPages._make, rows))


def running(connection: sqlite3.Connection) -> RunningCrawl | None:
    """Return the progress of the crawl that is writing to the collection now, if one is."""
    note = CrawlState(connection).recall("running")
    if not note or time.time() - note["at"] > _SILENT_FOR:
        return None
    return RunningCrawl(*note["progress"]) if is_being_written(file_of(connection)) else None


def _number(connection: sqlite3.Connection, sql: str) -> int:
    return int(connection.execute(sql).fetchone()[0] or 0)
