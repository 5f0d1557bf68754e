"""What a crawl looks up beside its queue: seeds, stored answers, and notes to its next run."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from tophits.common.records import Skip


class StoredPage(NamedTuple):
    """What is needed to revisit a page and to follow it."""

    digest: int
    canonical: str | None
    etag: str | None
    last_modified: str | None


class CrawlState:
    """Small reads and writes by URL id."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._execute = connection.execute

    def add_seeds(self, nodes: Iterable[int]) -> None:
        for node in nodes:
            self._execute("INSERT OR IGNORE INTO seeds VALUES (?)", (node,))

    def seeds(self) -> list[str]:
        """Return the seeds of all of the collection's crawls."""
        return [url for (url,) in self._execute("SELECT url FROM seeds CROSS JOIN urls USING (id)")]

    def page(self, node: int) -> StoredPage | None:
        row = self._execute(
            "SELECT digest, (SELECT url FROM urls WHERE id = canonical), etag, last_modified"
            " FROM pages WHERE id = ?",
            (node,),
        ).fetchone()
        return StoredPage(*row) if row else None

    def redirect(self, node: int) -> int | None:
        """Return the id of the URL that this one redirects to."""
        row = self._execute("SELECT target FROM redirects WHERE source = ?", (node,)).fetchone()
        return row[0] if row else None

    def chain(self, node: int) -> list[int]:
        """Return a URL's id and those of the URLs that it redirects through, each once."""
        chain = [node]
        while (target := self.redirect(chain[-1])) and target not in chain:
            chain.append(target)
        return chain

    def dead_end(self, node: int) -> Skip | None:
        """Return the skip in which a URL's redirects end, if they do; a loop counts as one."""
        last = self.chain(node)[-1]
        url, reason, status, detail = self._execute(
            "SELECT url, reason, status, detail FROM urls LEFT JOIN skips USING (id) WHERE id = ?",
            (last,),
        ).fetchone()
        if self.redirect(last):
            return Skip(url, "redirect-loop")
        return Skip(url, reason, status, detail) if reason else None

    def count_alike(self, urls: Sequence[str], digest: int) -> int:
        """Return how many of these URLs are pages with this body."""
        (count,) = self._execute(
            "SELECT count(*) FROM json_each(?) CROSS JOIN urls ON url = value"
            " CROSS JOIN pages ON pages.id = urls.id WHERE digest = ?",
            (json.dumps(urls), digest),
        ).fetchone()
        return int(count)

    def confirm(self, node: int, fetched_at: str) -> None:
        """Record that a page was still the same at this time."""
        self._execute("UPDATE pages SET fetched_at = ? WHERE id = ?", (fetched_at, node))

    def recall(self, name: str) -> Any:
        """Return what was last remembered under a name, or None."""
        row = self._execute("SELECT value FROM meta WHERE key = ?", (f"crawl.{name}",)).fetchone()
        return json.loads(row[0]) if row else None

    def remember(self, name: str, value: object) -> None:
        self._execute("REPLACE INTO meta VALUES (?, ?)", (f"crawl.{name}", json.dumps(value)))
