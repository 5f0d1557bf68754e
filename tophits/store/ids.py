"""The numbers that stand for URLs, hosts and anchors, handed out at first sight."""

import sqlite3

from tophits.common.urls import host_of

# What a dict entry, a string and an integer take besides the characters.
_OVERHEAD = 130


class IdCache(dict[str, int]):
    """Looking a name up gives its id, and stores it if it is new. The cache is bounded."""

    def __init__(
        self,
        connection: sqlite3.Connection,
        column: str,
        most_bytes: int,
        hosts: "IdCache | None" = None,
    ) -> None:
        """`column` is like "urls.url". With `hosts`, a new row also gets its host's id."""
        table, name = column.split(".")
        columns, values = (name, "?") if hosts is None else (f"{name}, host", "?, ?")
        self._select = f"SELECT id FROM {table} WHERE {name} = ?"
        self._insert = f"INSERT INTO {table} ({columns}) VALUES ({values})"
        self._execute = connection.cursor().execute
        self._hosts, self._most_bytes = hosts, most_bytes
        self._size = 0
        # While the cache holds the whole table, a name that it lacks needs no look-up.
        self._is_whole = not self._execute(f"SELECT 1 FROM {table} LIMIT 1").fetchall()

    def __missing__(self, name: str) -> int:
        self._size += len(name) + _OVERHEAD
        if self._size > self._most_bytes:
            self.clear()
        rows = [] if self._is_whole else self._execute(self._select, (name,)).fetchall()
        number = self[name] = rows[0][0] if rows else self._add(name)
        return number

    def clear(self) -> None:
        super().clear()
        self._size, self._is_whole = 0, False

    def _add(self, name: str) -> int:
        row = (name,) if self._hosts is None else (name, self._hosts[host_of(name)])
        try:
            return self._execute(self._insert, row).lastrowid or 0
        except sqlite3.IntegrityError:
            self._is_whole = False  # it was stored through another cache
            return int(self._execute(self._select, (name,)).fetchall()[0][0])
