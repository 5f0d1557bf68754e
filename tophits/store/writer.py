"""Writing what was crawled or imported. The caller owns the transactions."""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tophits.common.records import Edge, Page, Record, Redirect, Skip
from tophits.store.aliases import AliasTracker
from tophits.store.ids import IdCache
from tophits.store.runs import RunLog, forget_derived
from tophits.store.versions import (
    CurrentVersions,
    EarlierVersions,
    Kind,
    LinkIds,
    Receipt,
    Version,
    flaws_text,
)

_NEWEST = """
SELECT 'page', fetched_at, digest, NULL, NULL FROM pages WHERE id = ?1
UNION ALL SELECT 'redirect', fetched_at, NULL, NULL, NULL FROM redirects WHERE source = ?1
UNION ALL SELECT 'skip', fetched_at, NULL, reason, status FROM skips WHERE id = ?1
"""


class _Newest(NamedTuple):
    """A URL's newest capture. A failure says nothing of what was there, and has no history."""

    kind: Kind
    receipt: Receipt
    is_failure: bool


class RecordWriter:
    """Stores records through the connection of `database.writing`, inside `transaction`.

    Each record is a capture. A URL's newest is current and the others are kept, so the order in
    which they arrive does not matter. One without a date is dated now, unless it changes nothing.
    """

    def __init__(self, connection: sqlite3.Connection, *, cache_bytes: int = 50 << 20) -> None:
        """`cache_bytes` bounds what is remembered of URLs, and again of anchors."""
        self._connection, self._execute = connection, connection.execute
        self._hosts = IdCache(connection, "hosts.name", cache_bytes)
        self._urls = IdCache(connection, "urls.url", cache_bytes, self._hosts)
        self._anchors = IdCache(connection, "anchors.text", cache_bytes)
        self._aliases, self._run = AliasTracker(connection), RunLog(connection)
        self._current, self._earlier = CurrentVersions(connection), EarlierVersions(connection)
        #: The number of stored pages that are not aliases of another.
        self.page_count = self._count_pages()
        #: New captures of pages: "new", "changed", "unchanged", "gone", or "earlier" than one held.
        self.tally: Counter[str] = Counter()

    def url_id(self, url: str) -> int:
        """Return the id of a normalised URL, storing it and its host if they are new."""
        return self._urls[url]

    def url_ids(self, urls: Iterable[str]) -> list[int]:
        """Return `url_id` of each."""
        return list(map(self._urls.__getitem__, urls))

    def is_new(self, url: str) -> bool:
        """Say whether a URL has never been captured."""
        return self._newest(self._urls[url]) is None

    def forget(self) -> None:
        """Drop what is remembered of the file. Call this after a rollback."""
        for cache in (self._urls, self._hosts, self._anchors):
            cache.clear()
        self.page_count, self._run = self._count_pages(), RunLog(self._connection)

    def add(self, record: Record) -> int:
        """Store what a crawl found, and return its URL's id. Any skip ends a page's life."""
        url = self._urls[record.url]
        self._store(url, record, self._newest(url))
        return url

    def merge(self, record: Record, links: Sequence[LinkIds] | None = None) -> bool:
        """Store a record from an archive, and say whether it is now current.

        Of skips, only a deletion is kept beside a page or redirect. `links`, sorted, stand for the
        page's own.
        """
        url = self._urls[record.url]
        newest = self._newest(url)
        if newest and not newest.is_failure:
            is_rival = record.fetched_at == newest.receipt.fetched_at
            if _is_failure(record) or (is_rival and _says_less(record, newest.kind)):
                return False
        return self._store(url, record, newest, links)

    def confirm(self, url: int, fetched_at: str) -> None:
        """Record that a stored page was the same at this time, as a 304 reply says."""
        newest = self._newest(url)
        if newest and newest.kind == "page" and fetched_at > newest.receipt.fetched_at:
            self._earlier.add_capture(url, None, newest.receipt)
            self._execute("UPDATE pages SET fetched_at = ? WHERE id = ?", (fetched_at, url))
            self._run.note_capture(fetched_at)
            self.tally["unchanged"] += 1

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
        forget_derived(self._connection)

    def _store(
        self,
        url: int,
        record: Record,
        newest: _Newest | None,
        links: Sequence[LinkIds] | None = None,
    ) -> bool:
        held = newest.receipt.fetched_at if newest else ""
        date = record.fetched_at or max(self._run.now(), held)
        version, receipt = self._version(record, links), Receipt(date)
        if isinstance(record, Page):
            receipt = Receipt(date, record.digest, record.etag, record.last_modified)
        if newest is None:
            self._replace(url, record.url, None, version, receipt)
            self._run.note_capture(date)
            return True
        current = self._current.get(url, newest.kind)
        is_same = version == current or version.fingerprint() == current.fingerprint()
        is_repeat = is_same and receipt.digest == newest.receipt.digest
        if is_repeat and (date == held or not record.fetched_at):
            return True
        if newest.is_failure:
            if date < held and _is_failure(record):
                return False
            self._replace(url, record.url, newest.kind, version, receipt)
        elif date < held:
            self._file_earlier(url, record, newest, None if is_same else version, receipt)
            return False
        else:
            if date > held:
                self._earlier.add_capture(url, None, newest.receipt)
            if not is_same:
                self._earlier.retire(url, current, current.fingerprint(), version.fingerprint())
            if is_repeat:
                self._current.redate(url, newest.kind, receipt)
                self.tally["unchanged"] += newest.kind == "page"
            else:
                self._replace(url, record.url, newest.kind, version, receipt, is_same=is_same)
        self._run.note_capture(date, is_new=date != held)
        return True

    def _file_earlier(
        self, url: int, record: Record, newest: _Newest, version: Version | None, receipt: Receipt
    ) -> None:
        """Keep a capture that is older than the newest; a `version` of None is the current one."""
        rival = self._earlier.at(url, receipt.fetched_at)
        if rival and _says_less(record, rival[0] or newest.kind):
            return
        number = self._earlier.add_version(url, version, version.fingerprint()) if version else None
        if rival and rival[1:] == (number, receipt.digest):
            return
        self._earlier.add_capture(url, number, receipt)
        if rival and rival[1]:
            self._earlier.discard_unused(url, rival[1])
        self._run.note_capture(receipt.fetched_at, is_new=not rival)
        self.tally["earlier"] += isinstance(record, Page)

    def _replace(
        self,
        url: int,
        name: str,
        old: Kind | None,
        version: Version,
        receipt: Receipt,
        *,
        is_same: bool = False,
    ) -> None:
        was_page, is_page = old == "page", version.kind == "page"
        affected = self._aliases.affected(url, name) if was_page or is_page else set()
        if old:
            self.page_count -= self._current.remove(url, old)
        self._current.put(url, version, receipt)
        moved = self._aliases.settle(affected)
        self.page_count += is_page + sum(moved.values())
        for changed in moved.keys() | (() if is_same else (url,)):
            self._execute("INSERT OR IGNORE INTO changed_urls VALUES (?)", (changed,))
        if was_page:
            self.tally["unchanged" if is_same else "changed" if is_page else "gone"] += 1
        elif is_page:
            self.tally["new"] += 1

    def _newest(self, url: int) -> _Newest | None:
        rows = self._execute(_NEWEST, (url,)).fetchall()
        if not rows:
            return None
        kind, fetched_at, digest, reason, status = rows[0]
        failed = kind == "skip" and not is_deletion(reason, status) and not self._earlier.exist(url)
        return _Newest(kind, Receipt(fetched_at or "", digest), failed)

    def _version(self, record: Record, links: Sequence[LinkIds] | None) -> Version:
        urls, anchors = self._urls, self._anchors
        if isinstance(record, Redirect):
            return Version("redirect", record.status, urls[record.target])
        if isinstance(record, Skip):
            return Version("skip", record.status, None, record.reason, record.detail)
        canonical = urls[record.canonical] if record.canonical else None
        if links is None:
            links = sorted([(urls[to], anchors[a], flags, n) for to, a, flags, n in record.links])
        text, boilerplate, fragments = record.packed
        return Version(
            "page",
            record.status,
            title=record.title,
            noindex=int(record.noindex),
            nofollow=int(record.nofollow),
            canonical=canonical,
            flaws=flaws_text(record.flaws),
            headings=record.headings,
            text=text,
            boilerplate=boilerplate,
            heading_ids=record.heading_ids,
            fragments=fragments,
            links=list(links),
        )

    def _count_pages(self) -> int:
        return int(self._execute("SELECT count(*) FROM pages WHERE copy_of IS NULL").fetchone()[0])


def is_deletion(reason: str | None, status: int | None) -> bool:
    """Say whether a skip shows that nothing is at its URL."""
    return status in (404, 410) or reason == "soft-404"


def _is_failure(record: Record) -> bool:
    return isinstance(record, Skip) and not is_deletion(record.reason, record.status)


def _says_less(record: Record, rival: Kind) -> bool:
    """Of two captures in one second, prefer a page with text: a WAT file's has none."""
    if rival == "page":
        return not (isinstance(record, Page) and record.text)
    return rival == "redirect" and isinstance(record, Skip)
