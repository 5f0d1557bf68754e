"""What a crawl keeps beside its queue: the seeds, and notes to its next run."""

import json
import sqlite3
from collections.abc import Iterable
from typing import Any


class CrawlState:
    """The seeds, and JSON values by name."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._execute = connection.execute

    def add_seeds(self, nodes: Iterable[int]) -> None:
        for node in nodes:
            self._execute("INSERT OR IGNORE INTO seeds VALUES (?)", (node,))

    def seeds(self) -> list[str]:
        """Return the seeds of all of the collection's crawls."""
        return [url for (url,) in self._execute("SELECT url FROM seeds CROSS JOIN urls USING (id)")]

    def recall(self, name: str) -> Any:
        """Return what was last remembered under a name, or None."""
        row = self._execute("SELECT value FROM meta WHERE key = ?", (f"crawl.{name}",)).fetchone()
        return json.loads(row[0]) if row else None

    def remember(self, name: str, value: object) -> None:
        self._execute("REPLACE INTO meta VALUES (?, ?)", (f"crawl.{name}", json.dumps(value)))
