"""PageRank as it was at some dates, kept so that a profile need not rebuild each graph."""

import json
import sqlite3
from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from isal import isal_zlib

from tophits.common.arrays import Array

_NONE = np.empty(0, np.int32)


class LevelRanks(NamedTuple):
    """Scores by node. Pages have each node's URL id and each URL id's node; other levels, names."""

    scores: Array
    url: Array = _NONE
    of_url: Array = _NONE
    names: Sequence[str] = ()

    def nodes_of(self, urls: Array) -> Array:
        """Return the node that each URL id had, or -1."""
        nodes: Array = np.append(self.of_url, -1)[np.minimum(urls, len(self.of_url))]
        return nodes


def basis_of(connection: sqlite3.Connection, date: str, settings: object) -> str:
    """Return a hash of what shapes the ranks at a date, apart from the captures themselves."""
    decisions = [
        connection.execute(f"SELECT * FROM {table} ORDER BY 1").fetchall()
        for table in ("site_prefixes", "dropped_sites")
    ]
    sql = "SELECT count(*) FROM dated_fetches WHERE as_of != '' AND as_of <= ?"
    dated = connection.execute(sql, (date,)).fetchone()
    text = json.dumps([settings, decisions, dated], sort_keys=True)
    return blake2b(text.encode(), digest_size=8).hexdigest()


def dates(connection: sqlite3.Connection, settings: object) -> list[str]:
    """Return the dates whose stored ranks hold for these settings, in order."""
    rows = connection.execute("SELECT DISTINCT as_of, basis FROM past_ranks ORDER BY 1").fetchall()
    return [date for date, basis in rows if basis == basis_of(connection, date, settings)]


def keep_only(connection: sqlite3.Connection, wanted: list[str]) -> None:
    sql = "DELETE FROM past_ranks WHERE as_of NOT IN (SELECT value FROM json_each(?))"
    connection.execute(sql, (json.dumps(wanted),))


def save(
    connection: sqlite3.Connection, date: str, settings: object, levels: dict[str, LevelRanks]
) -> None:
    basis = basis_of(connection, date, settings)
    for level, (scores, url, of_url, names) in levels.items():
        ids = np.concatenate([url, of_url]).astype("<i4")
        nodes = ids.tobytes() if level == "page" else json.dumps(names).encode()
        row = (date, level, basis, isal_zlib.compress(nodes, 1), scores.astype("<f4").tobytes())
        connection.execute("REPLACE INTO past_ranks VALUES (?, ?, ?, ?, ?)", row)


def load(connection: sqlite3.Connection, date: str, level: str) -> LevelRanks | None:
    sql = "SELECT nodes, scores FROM past_ranks WHERE as_of = ? AND level = ?"
    for packed, data in connection.execute(sql, (date, level)).fetchall():
        nodes, scores = isal_zlib.decompress(packed), np.frombuffer(data, "<f4").astype(float)
        if level != "page":
            return LevelRanks(scores, names=json.loads(nodes))
        ids = np.frombuffer(nodes, "<i4")
        return LevelRanks(scores, ids[: len(scores)], ids[len(scores) :])
    return None
