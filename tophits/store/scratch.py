"""A private table on disk, for what would otherwise make memory grow with a crawl."""

import sqlite3


class ScratchTable:
    """Bytes by key, in a nameless file that goes when it is closed or the process dies."""

    def __init__(self) -> None:
        self._connection = sqlite3.connect("", isolation_level=None)
        self._connection.execute("PRAGMA journal_mode = OFF")
        self._connection.execute("CREATE TABLE scratch (key TEXT PRIMARY KEY, value BLOB)")

    def get(self, key: str) -> bytes | None:
        row = self._connection.execute("SELECT value FROM scratch WHERE key = ?", (key,)).fetchone()
        return row[0] if row else None

    def put(self, key: str, value: bytes) -> None:
        self._connection.execute("REPLACE INTO scratch VALUES (?, ?)", (key, value))

    def close(self) -> None:
        self._connection.close()
