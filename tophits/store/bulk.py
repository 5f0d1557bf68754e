"""Reading whole tables into arrays, for an index build."""

import json
import sqlite3
from collections.abc import Iterator

import numpy as np

from tophits.common.arrays import Array, unpaired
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
    source, target = unpaired(_numbers(ends))
    anchor, packed = unpaired(_numbers(rest))
    weight = None
    if weighted:
        rows = connection.execute(f"SELECT coalesce(weight, count) {chosen}")
        weight = np.fromiter((value for (value,) in rows), np.float64)
    return LinkRows(source, target, anchor, packed.astype(np.uint8), packed >> 8, weight)


def changed_urls(connection: sqlite3.Connection) -> Array:
    """Return the ids of the URLs whose content or links have changed since the last build."""
    return _numbers(connection.execute("SELECT group_concat(id) FROM changed_urls").fetchone()[0])


def last_anchor(connection: sqlite3.Connection) -> int:
    """Return the newest anchor's id, or 0."""
    return int(connection.execute("SELECT coalesce(max(id), 0) FROM anchors").fetchone()[0])


def anchor_texts(connection: sqlite3.Connection, ids: Array) -> tuple[Array, list[bytes]]:
    """Return those of these ids that anchors have, and their texts as UTF-8."""
    rows = connection.execute(
        "SELECT a.id, cast(text AS BLOB) FROM json_each(?) JOIN anchors a ON a.id = value",
        (json.dumps(ids.tolist()),),
    ).fetchall()
    return np.array([id_ for id_, _ in rows], np.int32), [text for _, text in rows]


def vocabulary(connection: sqlite3.Connection) -> tuple[list[str], list[str], Array, Array]:
    """Return the index's stems and its words, both sorted, and each word's term and count."""
    (stems,) = connection.execute("SELECT json_group_array(stem) FROM index_terms").fetchone()
    words, terms, counts = connection.execute(
        "SELECT json_group_array(word), group_concat(term), group_concat(count) FROM index_words"
    ).fetchone()
    return json.loads(stems), json.loads(words), _numbers(terms), _numbers(counts)


def _numbers(listed: str | None) -> Array:
    return np.fromstring(listed or "", np.int64, sep=",")
