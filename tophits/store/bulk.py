"""Reading the whole table of links, a partition at a time."""

import sqlite3
from collections.abc import Iterator

import numpy as np

from tophits.common.arrays import unpaired
from tophits.common.partitions import concatenated
from tophits.store.crawled import LinkRows, last_url

_SOURCES_PER_READ, _LINKS_PER_SOURCE = 4096, 100


def link_partitions(connection: sqlite3.Connection, size: int) -> Iterator[LinkRows]:
    """Yield every link, by URL ids and in order of source, a little over `size` at a time."""
    (weighted,) = connection.execute(
        "SELECT EXISTS (SELECT 1 FROM links WHERE weight IS NOT NULL)"
    ).fetchone()
    step = max(min(_SOURCES_PER_READ, size // _LINKS_PER_SOURCE), 1)
    batches, rows = [], 0
    for first in range(0, last_url(connection) + 1, step):
        if rows >= size:
            yield concatenated(batches)
            batches, rows = [], 0
        batches.append(_links_from(connection, range(first, first + step), weighted))
        rows += len(batches[-1].source)
    yield concatenated(batches)


def _links_from(connection: sqlite3.Connection, sources: range, weighted: bool) -> LinkRows:
    chosen = f"FROM links WHERE source >= {sources.start:d} AND source < {sources.stop:d}"
    # Numbers packed into two long strings cross into NumPy several times faster than rows.
    ends, rest = connection.execute(
        "SELECT group_concat((source << 32) | target),"
        f" group_concat((anchor << 32) | (min(count, 0x7FFFFF) << 8) | flags) {chosen}"
    ).fetchone()
    source, target = unpaired(np.fromstring(ends or "", np.int64, sep=","))
    anchor, packed = unpaired(np.fromstring(rest or "", np.int64, sep=","))
    weight = None
    if weighted:
        rows = connection.execute(f"SELECT coalesce(weight, count) {chosen}")
        weight = np.fromiter((value for (value,) in rows), np.float64)
    return LinkRows(source, target, anchor, packed.astype(np.uint8), packed >> 8, weight)
