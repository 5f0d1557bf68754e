"""A sparse tensor times a matrix in every mode but one, a block of rows at a time."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csc_array, csr_array

from tophits.analysis.tensors.sparse_tensor import lexical_order, run_starts
from tophits.analysis.vectors import Floats, Ints

# No array of a block has many more numbers than this.
BLOCK_CELLS = 1 << 20


class ModeProjection:
    """The matrix Y whose row i is slice i of one mode, multiplied by the other modes' factors.

    Y has a column for each combination of those factors' columns, in C order. Every index of
    the mode must be in use.
    """

    def __init__(self, coords: Ints, values: Floats, shape: Sequence[int], mode: int) -> None:
        self.size = shape[mode]
        self._others = [other for other in range(len(shape)) if other != mode]
        modes = [mode, *self._others]
        order = lexical_order(coords[modes], [shape[m] for m in modes])
        self._coords, self._values = coords[modes][:, order], values[order]
        # A fibre is the entries that agree in this mode and in the first of the others.
        self._fibres = np.r_[run_starts(self._coords[:2]), len(values)]
        self._rows = np.r_[run_starts(self._coords[:1]), len(values)]

    def width(self, factors: Sequence[Floats]) -> int:
        """Return the number of columns."""
        return math.prod(factors[other].shape[1] for other in self._others)

    def blocks(self, factors: Sequence[Floats]) -> list[slice]:
        """Cut the rows into blocks, by the sizes of the input alone."""
        return _spans(self.size, max(BLOCK_CELLS // self.width(factors), 1))

    def rows(self, block: slice, factors: Sequence[Floats]) -> Floats:
        """Return a block of Y."""
        first, *rest = (factors[other] for other in self._others)
        count, rank = block.stop - block.start, first.shape[1]
        inner = self.width(factors) // rank
        sums = np.zeros((count * rank, inner))
        step = max(BLOCK_CELLS // max(rank, inner), 1)
        for entries in _spans(self._rows[block.stop], step, self._rows[block.start]):
            bounds = self._fibre_bounds(entries)
            own, partners = self._coords[:2, bounds[:-1]]
            # Each fibre adds its partner's row, times its own sum, to the `rank` rows of its slice.
            places = (own - block.start)[:, None] * rank + np.arange(rank, dtype=own.dtype)
            starts = np.arange(0, places.size + 1, rank, dtype=own.dtype)
            spread = csc_array(
                (first.take(partners, axis=0).ravel(), places.ravel(), starts),
                (count * rank, len(own)),
            )
            sums += spread @ self._fibre_sums(entries, bounds - entries.start, rest)
        return sums.reshape(count, -1)

    def _fibre_bounds(self, entries: slice) -> Ints:
        first = np.searchsorted(self._fibres, entries.start, side="right")
        last = np.searchsorted(self._fibres, entries.stop)
        return np.concatenate([[entries.start], self._fibres[first:last], [entries.stop]])

    def _fibre_sums(self, entries: slice, bounds: Ints, factors: list[Floats]) -> Floats:
        """Sum, over each fibre, the entries' values times their rows' Kronecker products."""
        indices, rows = self._coords[2, entries], factors[0]
        for later, factor in zip(self._coords[3:, entries], factors[1:], strict=True):
            products = rows[indices][:, :, None] * factor[later][:, None, :]
            indices, rows = np.arange(len(later)), products.reshape(len(later), -1)
        weights = csr_array((self._values[entries], indices, bounds), (len(bounds) - 1, len(rows)))
        sums: Floats = weights @ rows
        return sums


def _spans(stop: int, length: int, start: int = 0) -> list[slice]:
    return [slice(*ends) for ends in pairwise([*range(start, stop, length), stop])]
