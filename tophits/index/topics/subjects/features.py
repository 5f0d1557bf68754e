"""Weighing and pruning the features of pages, which are their words and their links."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array

from tophits.analysis.vectors import reciprocal
from tophits.common.arrays import Array, offsets, paired, stable_order

# In a large collection each page keeps fewer features, down to a least number.
_MOST_ENTRIES, _LEAST_PER_ROW = 9_000_000, 20


def tf_idf(blocks: Iterable[csc_array], idf: Array) -> Iterator[coo_array]:
    """Yield `(1 + ln count) · idf` for consecutive blocks of columns, without the zeros."""
    first = 0
    for counts in blocks:
        column = np.arange(counts.shape[1], dtype=np.int32).repeat(np.diff(counts.indptr))
        values = ((1 + np.log(counts.data)) * idf[first + column]).astype(np.float32)
        kept, first = values > 0, first + counts.shape[1]
        yield coo_array((values[kept], (counts.indices[kept], column[kept])), counts.shape)


def heaviest_in_rows(parts: Iterable[coo_array], rows: int, most: int) -> tuple[csr_array, Array]:
    """Set matrices side by side, keeping the `most` heaviest entries of each row.

    Also returns the places of the columns that are left. Memory follows `rows × most`.
    """
    most = min(most, max(_MOST_ENTRIES // rows, _LEAST_PER_ROW))
    kept, held, first = [[np.zeros(0, np.int32)] * 2 + [np.zeros(0, np.float32)]], 0, 0
    for part in parts:
        kept.append([part.row.astype(np.int32), (first + part.col).astype(np.int32), part.data])
        held, first = held + part.nnz, first + part.shape[1]
        if held > 1.5 * most * rows:
            kept = [_heaviest(kept, most)]
            held = len(kept[0][0])
    row, column, value = _heaviest(kept, most)
    is_left = np.bincount(column) > 0
    columns, places = np.flatnonzero(is_left), (row, (is_left.cumsum(dtype=np.int32) - 1)[column])
    return csr_array((value.astype(float), places), (rows, len(columns))), columns


def unit_rows(matrix: csr_array, slack: float = 0.0) -> csr_array:
    """Scale each row to length 1; with `slack`, as if it had one more entry of that size."""
    return csr_array(matrix * reciprocal(np.sqrt((matrix**2).sum(axis=1) + slack**2))[:, None])


def _heaviest(parts: list[list[Array]], most: int) -> list[Array]:
    """Keep each row's `most` heaviest entries; of equals, the earlier."""
    row, column, value = map(np.concatenate, zip(*parts, strict=True))
    # Positive floats sort as their bits do.
    keys = paired(row, np.iinfo(np.int32).max - value.view(np.int32))
    sizes = np.bincount(row)
    room = sizes.clip(max=most)
    lightest = np.sort(keys)[offsets(sizes)[:-1] + room - 1].take(row)
    kept, tied = keys < lightest, np.flatnonzero(keys == lightest)
    room -= np.bincount(row[kept], minlength=len(room))
    tied = tied[stable_order(row[tied])]
    kept[tied] = np.arange(len(tied)) - np.searchsorted(row[tied], row[tied]) < room[row[tied]]
    return [row[kept], column[kept], value[kept]]
