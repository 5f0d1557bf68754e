"""What a crawl or import notes beside its captures: their dates, and what they have outdated."""

import sqlite3
from datetime import UTC, datetime, timedelta

from tophits.common.dates import timestamp

_FORGET_SUMMARY = "DELETE FROM meta WHERE key = 'summary'"


class RunLog:
    """One row of `runs`, which is made with the run's first new capture."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection, self._execute = connection, connection.execute
        self._id: int | None = None
        self._first = self._last = self._now = ""
        # A crawl can change the totals without a capture, by setting URLs aside.
        connection.execute(_FORGET_SUMMARY)

    def now(self) -> str:
        """Return the date for captures that bring none: the run's, and no earlier run's."""
        if not self._now:
            time = datetime.now(UTC)
            sql = "SELECT 1 FROM runs WHERE last >= ? AND last <= ?"
            soon = timestamp(time + timedelta(hours=1))
            while self._execute(sql, (timestamp(time), soon)).fetchall():
                time += timedelta(seconds=1)
            self._now = timestamp(time)
        return self._now

    def note_capture(self, date: str, *, is_new: bool = True) -> None:
        """Count a capture in; one that only replaces another of its second adds no date."""
        if not is_new:
            forget_derived(self._connection, since=date)
            return
        if self._id is not None and self._first <= date <= self._last:
            return
        if self._id is None or date < self._first:
            forget_derived(self._connection, since=date)
            self._first = date
        self._last = max(self._last, date)
        row = (self._id, self._first, self._last)
        self._id = self._execute("REPLACE INTO runs VALUES (?, ?, ?)", row).lastrowid


def forget_derived(connection: sqlite3.Connection, since: str = "") -> None:
    """Drop the stored counts, and the ranks of the dates from `since` on."""
    connection.execute(_FORGET_SUMMARY)
    connection.execute("DELETE FROM past_ranks WHERE as_of >= ?", (since,))
