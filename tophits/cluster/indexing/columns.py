"""Tables as columns of numbers: merging their rows, and storing them a part at a time."""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from numpy.typing import DTypeLike

from tophits.common.arrays import Array, distinct, paired, run_starts
from tophits.store.chunked_arrays import ArrayWriter


@contextmanager
def appending(
    connection: sqlite3.Connection, table: str, columns: Mapping[str, DTypeLike]
) -> Iterator[dict[str, ArrayWriter]]:
    """Yield a writer for each column, whose array is named `table.column`."""
    writers = {
        name: ArrayWriter(connection, f"{table}.{name}", dtype) for name, dtype in columns.items()
    }
    yield writers
    for writer in writers.values():
        writer.close()


def summed_by(columns: Mapping[str, Array], value: str, *keys: str) -> dict[str, Array]:
    """Sort a table by two or three keys, and merge the rows that agree by summing one column."""
    pair = paired(columns[keys[0]], columns[keys[1]])
    order = np.lexsort([*(columns[key] for key in keys[2:]), pair])
    first = distinct(np.concatenate([run_starts(columns[key][order]) for key in keys]))
    merged = {name: column[order[first]] for name, column in columns.items()}
    return merged | {value: np.add.reduceat(columns[value][order], first)}
