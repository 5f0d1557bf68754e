"""A sparse array of three ways or more, kept as coordinates."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tophits.analysis import validation
from tophits.analysis.vectors import Floats, Ints, length
from tophits.common.errors import UsageError

DENSE_LIMIT = 10**9


class SparseTensor:
    """Data of three ways or more. Memory follows the number of entries, whatever the shape.

    Values given for the same place are summed and zeros are dropped. `coords` (ways × nnz) and
    `values` are read-only copies, sorted by place.

    >>> tensor = SparseTensor([[0, 0, 1], [1, 1, 0], [2, 2, 0]], [1, 2, 4], shape=(2, 2, 3))
    >>> tensor.nnz, tensor.norm
    (2, 5.0)
    """

    def __init__(
        self, coords: ArrayLike | Sequence[Ints], values: ArrayLike, shape: Sequence[int]
    ) -> None:
        self.shape = _checked_shape(shape)
        numbers = validation.as_numbers(values, "values")
        places = _checked_coords(coords, self.shape)
        if numbers.shape != places.shape[1:]:
            raise UsageError(f"Give one value for each of the {places.shape[1]} coordinates.")
        self.coords, self.values = _summed(places, numbers, self.shape)
        self.coords.flags.writeable = self.values.flags.writeable = False
        self.norm = length(self.values)
        # The solvers square the norm, and work to a small fraction of that.
        if self.nnz and not 1e-120 < self.norm < 1e120:
            raise UsageError(
                "Values must be finite, with a norm from 1e-120 to 1e120; mend or scale them."
            )

    @classmethod
    def from_dense(cls, array: ArrayLike) -> "SparseTensor":
        """Return the nonzero entries of an array of three ways or more."""
        dense = validation.as_numbers(array, "the array")
        shape = _checked_shape(dense.shape)
        coords = np.nonzero(dense)
        return cls(coords, dense[coords], shape)

    @property
    def nnz(self) -> int:
        """The number of nonzero entries."""
        return len(self.values)

    def to_dense(self) -> Floats:
        """Return a NumPy array; one of more than a billion cells is refused."""
        if math.prod(self.shape) > DENSE_LIMIT:
            raise UsageError(f"Shape {self.shape} is too large to be dense; use coords and values.")
        dense = np.zeros(self.shape)
        dense[tuple(self.coords)] = self.values
        return dense

    def __repr__(self) -> str:
        return f"SparseTensor(shape={self.shape}, nnz={self.nnz})"


def _checked_shape(shape: Sequence[int]) -> tuple[int, ...]:
    if np.ndim(shape) != 1 or len(shape) < 3:
        raise UsageError(f"A tensor's shape must have three sizes or more, not {shape!r}.")
    for size in shape:
        validation.check_count(size, "each size", least=0)
    return tuple(map(int, shape))


def _checked_coords(coords: Any, shape: tuple[int, ...]) -> Ints:
    try:
        places = np.asarray(coords)
    except ValueError:
        places = np.zeros(0)
    whole_numbers = not places.size or places.dtype.kind in "iu"
    if places.ndim != 2 or len(places) != len(shape) or not whole_numbers:
        raise UsageError(f"Give coords as {len(shape)} equally long arrays of whole numbers.")
    for mode, (indices, size) in enumerate(zip(places, shape, strict=True)):
        if len(indices) and (indices.min() < 0 or int(indices.max()) >= min(size, 2**63)):
            raise UsageError(f"Coordinates in mode {mode} must be at least 0 and below {size}.")
    return places.astype(np.int32 if max(shape) < 2**31 else np.int64, copy=False)


def lexical_order(coords: Ints, shape: Sequence[int]) -> Ints:
    """Return the stable order that sorts entries by their first index, then their second…"""
    if math.prod(shape) >= 2**63:
        return np.lexsort(coords[::-1])
    keys = coords[0].astype(np.int64)
    for indices, size in zip(coords[1:], shape[1:], strict=True):
        keys *= size
        keys += indices
    return np.argsort(keys, kind="stable")


def run_starts(coords: Ints) -> Ints:
    """Return where each run of equal columns starts."""
    return np.flatnonzero(np.diff(coords, prepend=-1).any(axis=0))


def joint_mode(coords: Ints, shape: Sequence[int]) -> tuple[Ints, Ints]:
    """Fold several modes into one: return the combinations that occur, and each entry's number."""
    order = lexical_order(coords, shape)
    starts = run_starts(coords[:, order])
    numbers = np.empty(len(order), coords.dtype)
    numbers[order] = np.arange(len(starts)).repeat(np.diff(starts, append=len(order)))
    return coords[:, order[starts]], numbers


def _summed(coords: Ints, values: Floats, shape: tuple[int, ...]) -> tuple[Ints, Floats]:
    """Sort the entries, sum those at the same place, and drop zeros."""
    order = lexical_order(coords, shape)
    coords, values = coords.take(order, axis=1), values.take(order)
    first = np.ones(len(values), dtype=bool)
    first[1:] = (coords[:, 1:] != coords[:, :-1]).any(axis=0)
    if not first.all():
        coords = coords.compress(first, axis=1)
        values = np.add.reduceat(values, np.flatnonzero(first))
    if not values.all():
        coords, values = coords.compress(values != 0, axis=1), values[values != 0]
    return coords, values
