"""A tensor's entries in partitions: merged, stored, and handed to the solvers."""

import math
import sqlite3
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from tophits.analysis.tensors.contractions import CompactedTensor, SparseTensorOperator
from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.analysis.vectors import Floats
from tophits.common.arrays import Array
from tophits.common.partitions import Partitioned, concatenated, row_count
from tophits.store.chunked_arrays import ArrayWriter


class Entries(NamedTuple):
    """Columns of a tensor's nonzero entries."""

    source: Array
    target: Array
    term: Array
    value: Array


def merged_entries(entries: Entries, shape: Sequence[int]) -> Entries:
    """Sort entries by their coordinates, and sum those that agree."""
    tensor = SparseTensor(entries[:3], entries.value, shape)
    source, target, term = tensor.coords
    return Entries(source, target, term, tensor.values)


class PartitionedTensor:
    """Distinct entries, sorted by their coordinates. `used` has the indices of each mode."""

    def __init__(self, entries: Partitioned[Entries], shape: tuple[int, int, int]) -> None:
        self._entries = entries.regroup(itemgetter(0)).map(merged_entries, shape)
        self.shape, self.nnz = shape, self._entries.sum(row_count)
        self.used = [self._entries.distinct(itemgetter(mode)) for mode in range(3)]

    def whole(self) -> SparseTensor:
        """Bring all the entries to this process."""
        entries = concatenated(self._entries)
        return SparseTensor(entries[:3], entries.value, self.shape)

    def compacted(self, compiled: bool | None = None) -> CompactedTensor:
        """Return the tensor for a solver: here if it is one partition, or else on the workers."""
        if len(self._entries) == 1:
            return CompactedTensor.of(self.whole(), compiled)
        return CompactedTensor(ShardedTensor(self._entries, self.used), self.used, self.shape)

    def save(self, connection: sqlite3.Connection) -> None:
        coords = ArrayWriter(connection, "tensor.coords", np.int32, 3)
        values = ArrayWriter(connection, "tensor.values", np.float64)
        for entries in self._entries:
            coords.append(np.column_stack(entries[:3]))
            values.append(entries.value)
        coords.close()
        values.close()


class ShardedTensor:
    """A `TensorOperator` without empty slices, whose entries stay on the workers."""

    def __init__(self, entries: Partitioned[Entries], used: list[Array]) -> None:
        self._shards = entries.hold(_tensor_shard, used)
        self.shape = tuple(map(len, used))
        self.norm = math.sqrt(self.slice_squares(0).sum())

    def mttkrp(self, mode: int, factors: Sequence[Floats]) -> Floats:
        needed = [matrix[:0] if at == mode else matrix for at, matrix in enumerate(factors)]
        return self._shards.sum(SparseTensorOperator.mttkrp, mode, needed)

    def slice_squares(self, mode: int) -> Floats:
        return self._shards.sum(SparseTensorOperator.slice_squares, mode)


def _tensor_shard(partitions: Iterable[Entries], used: list[Array]) -> SparseTensorOperator:
    entries = concatenated(partitions)
    coords = np.array(list(map(np.searchsorted, used, entries[:3])), np.int32)
    return SparseTensorOperator(coords, entries.value, list(map(len, used)))
