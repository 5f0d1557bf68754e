"""Moving many rows at once between tables and arrays."""

import json
import sqlite3
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array, unpaired
from tophits.store.crawled import LinkRows

_ROWS_PER_STATEMENT, _ROWS_PER_CALL = 128, 1 << 16


class EdgeColumns(NamedTuple):
    """Rows of an edge list, with each name once. A weight of NaN is no weight.

    `rows` have a source and a target, which number the `names`; an anchor's number; and flags.
    """

    names: list[str]
    anchors: list[str]
    rows: Array
    weights: Array


def stage_edge_columns(
    connection: sqlite3.Connection,
    edges: EdgeColumns,
    url_ids: Mapping[str, int],
    anchor_ids: Mapping[str, int],
) -> None:
    """Add rows to the table of `RecordWriter.stage_edges`."""
    urls = np.array([url_ids[name] for name in edges.names])
    anchors = np.array([anchor_ids[text] for text in edges.anchors])
    weighted = not np.isnan(edges.weights).all()
    row = "(?, ?, ?, ?, ?)" if weighted else "(?, ?, ?, ?, NULL)"
    for first in range(0, len(edges.rows), _ROWS_PER_CALL):
        some = slice(first, first + _ROWS_PER_CALL)
        source, target, anchor, flags = edges.rows[some].T
        columns = [urls[source], urls[target], anchors[anchor], flags]
        # SQLite turns NaN into NULL, and later whole floats into integers.
        rows = np.column_stack([*columns, edges.weights[some]] if weighted else columns)
        whole = len(rows) - len(rows) % _ROWS_PER_STATEMENT
        for count, part in ((_ROWS_PER_STATEMENT, rows[:whole]), (1, rows[whole:])):
            connection.executemany(
                f"INSERT INTO temp.edges VALUES {', '.join([row] * count)}",
                part.reshape(-1, count * rows.shape[1]).tolist(),
            )


def has_weights(connection: sqlite3.Connection, changed: bool = False) -> bool:
    """Say whether any link has a weight; or any of a URL that has `changed` since the build."""
    among = "source IN (SELECT id FROM changed_urls) AND" if changed else ""
    sql = f"SELECT EXISTS (SELECT 1 FROM links WHERE {among} weight IS NOT NULL)"
    return bool(connection.execute(sql).fetchone()[0])


def links_from(
    connection: sqlite3.Connection, sources: range, *, weighted: bool = False, changed: bool = False
) -> LinkRows:
    """Return the links from a range of URL ids, or from those of them that have `changed`."""
    within = f"BETWEEN {sources.start:d} AND {sources.stop - 1:d}"
    within = f"IN (SELECT id FROM changed_urls WHERE id {within})" if changed else within
    chosen = f"FROM links WHERE source {within}"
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


def changed_urls(connection: sqlite3.Connection, among: range = range(1 << 31)) -> Array:
    """Return the ids of the URLs whose content or links have changed since the last build."""
    sql = "SELECT group_concat(id) FROM changed_urls WHERE id >= ? AND id < ?"
    return _numbers(connection.execute(sql, (among.start, among.stop)).fetchone()[0])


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
