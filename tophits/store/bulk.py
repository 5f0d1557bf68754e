"""Moving whole tables in and out a part at a time, for work that is done elsewhere."""

import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from tophits.common.arrays import Array, unpaired
from tophits.store.crawled import LinkRows
from tophits.store.ids import IdCache

#: The tables that give names their ids.
Names: TypeAlias = Literal["urls", "anchors"]

_NAME_COLUMNS = {"urls": "url", "anchors": "text"}
_HOST_CACHE_BYTES = 100 << 20
_ROWS_PER_STATEMENT = 128
_ROWS_PER_CALL = 1 << 16


def file_of(connection: sqlite3.Connection) -> Path:
    """Return the collection that a connection has open."""
    return Path(connection.execute("PRAGMA database_list").fetchall()[0][2])


def last_id(connection: sqlite3.Connection, table: Names) -> int:
    """Return the highest id that a name has, or 0."""
    return int(connection.execute(f"SELECT coalesce(max(id), 0) FROM {table}").fetchone()[0])


def names(
    connection: sqlite3.Connection, table: Names, size: int
) -> Iterator[tuple[list[str], list[int]]]:
    """Yield the names and the ids of `size` rows at a time."""
    cursor = connection.execute(f"SELECT {_NAME_COLUMNS[table]}, id FROM {table}")
    while rows := cursor.fetchmany(size):
        yield [name for name, _ in rows], [id_ for _, id_ in rows]


def add_anchors(connection: sqlite3.Connection, first: int, texts: Sequence[str]) -> None:
    """Store new anchors, with ids from `first` on."""
    connection.executemany("INSERT OR FAIL INTO anchors VALUES (?, ?)", enumerate(texts, first))


def add_urls(
    connection: sqlite3.Connection, first: int, urls: Sequence[str], hosts: Sequence[str]
) -> None:
    """Store new URLs, with ids from `first` on, and those of their hosts that are new."""
    ids = IdCache(connection, "hosts.name", _HOST_CACHE_BYTES)
    rows = zip(range(first, first + len(urls)), urls, [ids[host] for host in hosts], strict=True)
    connection.executemany("INSERT OR FAIL INTO urls VALUES (?, ?, ?)", rows)


def add_links(connection: sqlite3.Connection, links: LinkRows) -> None:
    """Store links in place of any with the same key. A weight of NaN is no weight."""
    columns = [column for column in links if column is not None]
    row = "(?, ?, ?, ?, ?, NULL)" if links.weight is None else "(?, ?, ?, ?, ?, ?)"
    for first in range(0, len(links.source), _ROWS_PER_CALL):
        # SQLite turns whole floats into integers, and NaN into NULL.
        rows = np.column_stack([column[first : first + _ROWS_PER_CALL] for column in columns])
        whole = len(rows) - len(rows) % _ROWS_PER_STATEMENT
        for count, some in ((_ROWS_PER_STATEMENT, rows[:whole]), (1, rows[whole:])):
            connection.executemany(
                f"REPLACE INTO links VALUES {', '.join([row] * count)}",
                some.reshape(-1, count * len(columns)).tolist(),
            )


def link_parts(connection: sqlite3.Connection, size: int) -> Iterator[LinkRows]:
    """Yield every link with its weight, about `size` at a time, in the table's order."""
    after = -1
    while True:
        sql = "SELECT source FROM links WHERE source > ? LIMIT 1 OFFSET ?"
        ends = connection.execute(sql, (after, size - 1)).fetchall()
        last = ends[0][0] if ends else 1 << 32
        if links := _links_of_sources(connection, after, last):
            yield links
        if not ends:
            return
        after = last


def _links_of_sources(connection: sqlite3.Connection, after: int, last: int) -> LinkRows | None:
    chosen = f"FROM links WHERE source > {after:d} AND source <= {last:d}"
    ends, rest, weighted = connection.execute(
        "SELECT group_concat((source << 32) | target),"
        " group_concat((anchor << 32) | (min(count, 0x7FFFFF) << 8) | flags),"
        f" count(weight) {chosen}"
    ).fetchone()
    if not ends:
        return None
    source, target = unpaired(np.fromstring(ends, np.int64, sep=","))
    anchor, packed = unpaired(np.fromstring(rest, np.int64, sep=","))
    repeats = packed >> 8
    weight: Array = repeats.astype(np.float64)
    if weighted:
        rows = connection.execute(f"SELECT coalesce(weight, count) {chosen}")
        weight = np.fromiter((value for (value,) in rows), np.float64)
    return LinkRows(source, target, anchor, packed.astype(np.uint8), repeats, weight)
