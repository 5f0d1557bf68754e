"""A tensor as the solvers see it: its products with factor matrices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.tensors.factors import Factors
from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.analysis.vectors import Floats, Ints, length
from tophits.common.errors import UsageError

MODES = (0, 1, 2)
OTHER_MODES = ((1, 2), (0, 2), (0, 1))
# With fewer entries, SciPy has finished before the kernels have compiled.
COMPILE_FROM = 250_000


class TensorOperator(Protocol):
    """What the solvers need. Over a partition of the entries, each method is the parts' sum."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The three sizes."""

    @property
    def norm(self) -> float:
        """The root of the sum of squares."""

    def mttkrp(self, mode: int, factors: Sequence[Floats]) -> Floats:
        """Contract with each pair of columns of the other modes' factors, into a new array.

        For mode 0, `result[i, r] = Σ X[i, j, k] · factors[1][j, r] · factors[2][k, r]`.
        """

    def slice_squares(self, mode: int) -> Floats:
        """Return the sum of squares at each index of a mode."""


class SparseTensorOperator:
    """Sorted coordinates in memory, contracted by SciPy or, if large, by a compiled kernel."""

    def __init__(
        self, coords: Ints, values: Floats, shape: Sequence[int], compiled: bool | None = None
    ) -> None:
        self.shape = tuple(shape)
        self.norm = length(values)
        self._coords, self._values = coords, values
        if compiled or (compiled is None and len(values) >= COMPILE_FROM):
            from tophits.analysis.kernels.mttkrp import CompiledMttkrp

            self._mttkrp = CompiledMttkrp(coords, values, self.shape).__call__
        else:
            self._mttkrp = _FibreMttkrp(coords, values, self.shape).__call__

    def mttkrp(self, mode: int, factors: Sequence[Floats]) -> Floats:
        return self._mttkrp(mode, factors)

    def slice_squares(self, mode: int) -> Floats:
        squares = np.bincount(self._coords[mode], self._values**2, self.shape[mode])
        return squares.astype(np.float64, copy=False)


class _FibreMttkrp:
    """Sparse products over fibres, a fibre being the terms of one (source, target) pair."""

    def __init__(self, coords: Ints, values: Floats, shape: tuple[int, ...]) -> None:
        starts = np.flatnonzero(np.diff(coords[:2], prepend=-1).any(axis=0))
        count = len(starts)
        self._ends = coords[:2, starts].astype(np.intp)
        self._terms = csr_array((values, coords[2], np.r_[starts, len(values)]), (count, shape[2]))
        self._sums = [
            csr_array((np.ones(count), (ends, np.arange(count))), (size, count))
            for ends, size in zip(self._ends, shape, strict=False)
        ] + [self._terms.T]

    def __call__(self, mode: int, factors: Sequence[Floats]) -> Floats:
        left, right = (self._per_fibre(other, factors[other]) for other in OTHER_MODES[mode])
        sums: Floats = self._sums[mode] @ (left * right)
        return sums

    def _per_fibre(self, mode: int, factor: Floats) -> Floats:
        rows: Floats = self._terms @ factor if mode == 2 else factor.take(self._ends[mode], axis=0)
        return rows


@dataclass(frozen=True, eq=False)
class CompactedTensor:
    """A tensor without its empty slices, where every factor is zero anyway."""

    entries: SparseTensorOperator
    used: list[Ints]
    shape: tuple[int, int, int]

    @classmethod
    def of(cls, tensor: SparseTensor, compiled: bool | None = None) -> "CompactedTensor":
        """Renumber each mode by the indices that it uses."""
        if not isinstance(tensor, SparseTensor):
            raise UsageError("Give the data as a SparseTensor; from_dense makes one of an array.")
        used, coords = zip(*map(_renumbered, tensor.coords, tensor.shape), strict=True)
        entries = SparseTensorOperator(
            np.array(coords), tensor.values, [len(u) for u in used], compiled
        )
        return cls(entries, list(used), tensor.shape)

    def expand(self, factors: Factors) -> Factors:
        """Return the factors of the original tensor."""
        try:
            whole = [np.zeros((size, factors.rank)) for size in self.shape]
        except (MemoryError, ValueError):
            raise UsageError(
                f"Factors of shape {self.shape} do not fit in memory; renumber the coordinates."
            ) from None
        for matrix, used, rows in zip(whole, self.used, factors.matrices, strict=True):
            matrix[used] = rows
        return replace(factors, hubs=whole[0], authorities=whole[1], terms=whole[2])


def _renumbered(indices: Ints, size: int) -> tuple[Ints, Ints]:
    """Return the different indices, and the position of each index among them."""
    if size > 4 * len(indices):
        used, positions = np.unique(indices, return_inverse=True)
        return used, positions.astype(np.int32)
    present = np.zeros(size, dtype=bool)
    present[indices] = True
    return np.flatnonzero(present), (present.cumsum(dtype=np.int32) - 1)[indices]
