"""Giving every URL or anchor one id, with no process holding them all.

The chunks' names, and those that the collection has, are sorted together. Each task takes a range
of names and counts the new ones, which then get their ids in name order.
"""

import sqlite3
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tophits.cluster.shuffle import Run, Span, spans, write_run
from tophits.cluster.tables import Folder, Part
from tophits.cluster.tasks import ClusterContext
from tophits.common.arrays import Array
from tophits.common.errors import TophitsError
from tophits.common.urls import host_of
from tophits.store import bulk
from tophits.store.bulk import Names

# The `chunk` of a name that the collection has; its `number` is its id.
_STORED = -1
# A name takes as much memory as this many links.
_LINKS_PER_NAME = 4
_MOST_IDS = (1 << 31) - 1


class Ids(NamedTuple):
    """What the numbers of one chunk stand for. `firsts` has the first new id of each range."""

    answers: Span | None
    firsts: Array

    def read(self) -> Array:
        """Return the id of each number."""
        if self.answers is None:
            return np.zeros(0, np.int32)
        rows = self.answers.arrays()
        ids = np.empty(len(rows["number"]), np.int32)
        ids[rows["number"]] = rows["id"] + np.where(rows["is_new"], self.firsts[rows["range"]], 0)
        return ids


class Numbering(NamedTuple):
    """The ids of all the names of an import."""

    answers: list[Run]
    firsts: Array

    def of(self, tag: int) -> Ids:
        """Return the part that one chunk needs."""
        return Ids(Span.of(self.answers, tag, tag + 1) if self.answers else None, self.firsts)


def store_names(
    site: ClusterContext, connection: sqlite3.Connection, table: Names, runs: Sequence[Run]
) -> Numbering:
    """Add the new names among these runs to the collection, inside the caller's transaction."""
    if not any(run.fences for run in runs):
        return Numbering([], np.zeros(0, np.int64))
    tasks, folder = site
    size = folder.partition_size // _LINKS_PER_NAME
    stored = (
        folder.write({"name": pa.array(names, pa.large_string()), "number": ids})
        for names, ids in bulk.names(connection, table, size)
    )
    ranges = enumerate(spans([*runs, *tasks.map(_sort_stored, stored, folder)], size))
    answers, firsts = [], [bulk.last_id(connection, table) + 1]
    for answer, new in tasks.map(_number, ranges, table, folder):
        if firsts[-1] + new.rows > _MOST_IDS:
            raise TophitsError(
                f"A collection holds at most {_MOST_IDS:,} {table}; share the files among several."
            )
        names = new.read().to_pydict()
        if table == "urls":
            bulk.add_urls(connection, firsts[-1], names["name"], names["host"])
        else:
            bulk.add_anchors(connection, firsts[-1], names["name"])
        answers.append(answer)
        firsts.append(firsts[-1] + new.rows)
    return Numbering(answers, np.array(firsts))


def _sort_stored(part: Part, folder: Folder) -> Run:
    table = part.read()
    chunk = pa.array(np.full(len(table), _STORED))
    return write_run(folder, table.add_column(1, "chunk", chunk), "name")


def _number(numbered: tuple[int, Span], table: Names, folder: Folder) -> tuple[Run, Part]:
    """Return each chunk's answers for a range of names, and the new names in order."""
    place, span = numbered
    rows = span.read()
    names = pc.unique(rows["name"]).sort()
    name = pc.index_in(rows["name"], names).to_numpy()
    chunk, number = rows["chunk"].to_numpy(), rows["number"].to_numpy()
    asked = chunk != _STORED
    is_new = np.ones(len(names), bool)
    is_new[name[~asked]] = False
    ids = is_new.cumsum() - 1
    ids[name[~asked]] = number[~asked]
    answers = {
        "chunk": chunk[asked],
        "number": number[asked],
        "id": ids[name[asked]],
        "is_new": is_new[name[asked]],
        "range": np.full(asked.sum(), place),
    }
    new = {"name": names.filter(is_new)}
    if table == "urls":
        new["host"] = pa.array(map(host_of, new["name"].to_pylist()), pa.large_string())
    return write_run(folder, answers, "chunk"), folder.write(new)
