"""What a collection holds, what was skipped, and how far a crawl has come."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tophits.common.answers import Report
from tophits.index.report import IndexReport
from tophits.store import index_tables, status
from tophits.store.database import is_being_written

# The pages listed for each broken link, unless everything is asked for.
_SOURCES = 10


@dataclass(frozen=True)
class Status(Report):
    """`pages` are stored HTML pages, and `hosts` their hosts; `known_hosts` adds those linked to.

    `crawl` is None unless one is running, and `index` is None until one has been built.
    """

    pages: int
    links: int
    hosts: int
    known_hosts: int
    queued: int
    skipped: dict[str, int]
    flaws: dict[str, int]
    top_hosts: list[status.HostPages]
    skips: list[status.HostSkips]
    traps: list[status.HostSkips]
    broken_links: list[status.BrokenLink]
    crawl: status.RunningCrawl | None
    index: IndexReport | None
    notes: tuple[str, ...] = ()

    columns = ("kind", "name", "count", "detail")

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for name in ("pages", "links", "hosts", "known_hosts", "queued"):
            yield "total", name, getattr(self, name), ""
        for kind, counts in (("skipped", self.skipped), ("flaw", self.flaws)):
            yield from ((kind, reason, count, "") for reason, count in counts.items())
        yield from (("host", host, pages, "") for host, pages in self.top_hosts)
        yield from (("skipped on host", s.host, s.urls, s.reason) for s in self.skips)
        for link in self.broken_links:
            yield "broken link", link.url, link.pages, " ".join(link.sources)


def read_status(connection: sqlite3.Connection, path: Path, count: int | None) -> Status:
    """Return the totals, with `count` rows in each list."""
    limit, counts = count or -1, status.counts(connection)
    built, running = index_tables.fact(connection, "report"), status.running(connection)
    index = built and IndexReport(**{**built, "notes": tuple(built["notes"])})
    notes: tuple[str, ...] = ()
    if not running and is_being_written(path):
        notes = ("An import or an index build is under way.",)
    elif not running and index is None:
        notes = ("There is no index yet; run `tophits index`.",)
    elif not running and index.pages != counts.pages:
        notes = (f"The index was built from {index.pages:,} pages; run `tophits index`.",)
    return Status(
        *counts,
        flaws=status.flaws(connection),
        top_hosts=status.top_hosts(connection, limit),
        skips=status.skips_by_host(connection, limit),
        traps=status.traps(connection, limit),
        broken_links=status.broken_links(connection, limit, sources=_SOURCES if count else 2**31),
        crawl=running,
        index=index,
        notes=notes,
    )
