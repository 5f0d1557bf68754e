"""A partitioned tensor as `Contractions`, and the topics that the solvers find in it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tophits.analysis.tensors.contractions import MODES, SparseTensorOperator
from tophits.analysis.tensors.factors import Factors
from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.analysis.vectors import Floats
from tophits.cluster.solving.shares import Shares
from tophits.cluster.tables import Part
from tophits.cluster.tasks import ClusterContext
from tophits.common.arrays import Array, distinct
from tophits.config.index import IndexSettings
from tophits.index.topics import fitting

#: The columns of a tensor's tables, besides `value`.
AXES = ("source", "target", "term")
# Coordinates and value, and the kernel's copy for each mode.
_ENTRY_BYTES = 68


class Tensor(NamedTuple):
    """Entries in tables which, end to end, are sorted by their coordinates."""

    parts: list[Part]
    shape: tuple[int, int, int]

    @property
    def nnz(self) -> int:
        return sum(part.rows for part in self.parts)


def fit(site: ClusterContext, tensor: Tensor, settings: IndexSettings) -> Factors:
    """As `index.topics.fitting.fit`. A single partition is fitted where it lies."""
    if len(tensor.parts) <= 1:
        factors: Factors = site.tasks.result(site.tasks.submit(_fit_whole, tensor, settings))
        return factors
    spread = _Spread(site, tensor)
    factors = fitting.solved(spread, tensor.nnz, settings)
    whole = [np.zeros((size, factors.rank)) for size in tensor.shape]
    for matrix, used, rows in zip(whole, spread.used, factors.matrices, strict=True):
        matrix[used] = rows
    return replace(factors, hubs=whole[0], authorities=whole[1], terms=whole[2])


def _fit_whole(tensor: Tensor, settings: IndexSettings) -> Factors:
    return fitting.fit(SparseTensor(*_entries(tensor.parts), tensor.shape), settings)


def _entries(parts: Sequence[Part]) -> tuple[Array, Floats]:
    total = sum(part.rows for part in parts)
    coords, values, done = np.empty((3, total), np.int32), np.empty(total), 0
    for part in parts:
        columns, own = part.arrays(), slice(done, done := done + part.rows)
        coords[:, own], values[own] = [columns[axis] for axis in AXES], columns["value"]
    return coords, values


class _Spread:
    """The tensor without its empty slices. `used` has the indices that each mode keeps."""

    def __init__(self, site: ClusterContext, tensor: Tensor) -> None:
        present, squares = [np.zeros(size, bool) for size in tensor.shape], 0.0
        for indices, own_squares in site.tasks.map(_survey, tensor.parts):
            squares += own_squares
            for mode in MODES:
                present[mode][indices[mode]] = True
        self.used = list(map(np.flatnonzero, present))
        self.shape = tuple(map(len, self.used))
        self.norm = math.sqrt(squares)
        self._shares = Shares(site.tasks, _Share, tensor.parts, site.publish(self.used))

    def mttkrp(self, mode: int, factors: Sequence[Floats]) -> Floats:
        needed = [matrix[:0] if at == mode else matrix for at, matrix in enumerate(factors)]
        return self._shares.summed(_Share.mttkrp, [[mode, needed]] * len(self._shares))

    def slice_squares(self, mode: int) -> Floats:
        return self._shares.summed(_Share.slice_squares, [[mode]] * len(self._shares))


def _survey(part: Part) -> tuple[list[Array], float]:
    columns = part.arrays()
    return [distinct(columns[axis]) for axis in AXES], float(np.square(columns["value"]).sum())


class _Share(SparseTensorOperator):
    """One worker's entries."""

    def __init__(self, parts: Sequence[Part], used: list[Array]) -> None:
        coords, values = _entries(parts)
        for mode in MODES:
            coords[mode] = np.searchsorted(used[mode], coords[mode])
        super().__init__(coords, values, list(map(len, used)))
        self._bytes = _ENTRY_BYTES * len(values)

    def __sizeof__(self) -> int:
        """Dask moves what it takes to be small."""
        return self._bytes
