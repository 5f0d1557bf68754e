"""How often each node has each inflected word, which is one that differs from its stem.

Postings count stems. With these counts too, an update can take a node's words out of the
vocabulary although its text is gone.
"""

import sqlite3

import numpy as np

from tophits.common.arrays import Array, run_starts
from tophits.index.reader import Index
from tophits.store.chunked_arrays import ArrayWriter, save_arrays


class InflectionWriter:
    """Takes rows of node, word and count, in which each node's are together."""

    def __init__(self, connection: sqlite3.Connection, nodes: int) -> None:
        self._connection = connection
        self._writer = ArrayWriter(connection, "inflections.counts", np.int32, 2)
        self._extents, self._rows = np.zeros((nodes, 2), np.int64), 0

    def add(self, node: Array, word: Array, count: Array) -> None:
        """`word` has the vocabulary's provisional numbers."""
        starts = run_starts(node)
        lengths = np.diff(starts, append=len(node))
        self._extents[node[starts]] = np.column_stack([self._rows + starts, lengths])
        self._writer.append(np.column_stack([word, count]))
        self._rows += len(node)

    def close(self, places: Array) -> None:
        """`places` has each provisional number's place among the sorted words."""
        self._writer.close()
        arrays = {"inflections.extent": self._extents, "inflections.word": places}
        save_arrays(self._connection, arrays)


def inflections_of(index: Index, nodes: Array) -> tuple[Array, Array, Array]:
    """Return rows of a place in `nodes`, a word's place among the sorted words, and its count."""
    starts, lengths = index.array("inflections.extent")[nodes].T
    word, count = index.gather("inflections.counts", starts, lengths).T
    return np.arange(len(nodes)).repeat(lengths), index.array("inflections.word")[word], count
