"""The contraction of a large sparse tensor with two vectors, or two factor matrices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tophits.analysis.kernels.intrinsics import add_product
from tophits.analysis.kernels.jit import kernel
from tophits.analysis.threads import balanced_spans, blocks, each, thread_count
from tophits.analysis.vectors import Floats, Ints
from tophits.common.arrays import offsets

# Shorter slices are visited in order of length, so that the processor can foresee where each ends.
SHORT = 32
# A kernel is compiled for each number of columns, and the wider it is the longer that takes.
WIDEST = 48


class SortedSlices(NamedTuple):
    """Slice `indices[s]` of one mode has the entries from `bounds[s]` to `bounds[s + 1]`.

    `left` and `right` are the entries' indices in the other two modes. All are unsigned, because
    Numba tests every signed index for being negative.
    """

    indices: Ints
    bounds: Ints
    left: Ints
    right: Ints
    values: Floats


@kernel
def _with_vectors(slices: SortedSlices, left: Floats, right: Floats, out: Floats) -> None:
    indices, bounds, j, k, values = slices
    for place, i in enumerate(indices):
        total = 0.0
        for entry in range(bounds[place], bounds[place + 1]):
            total += values[entry] * left[j[entry]] * right[k[entry]]
        out[i] = total


@kernel
def _with_matrices(
    slices: SortedSlices, left: Floats, right: Floats, out: Floats, columns: tuple[int, ...]
) -> None:
    indices, bounds, j, k, values = slices
    for place, i in enumerate(indices):
        for column in range(len(columns)):
            out[i, column] = 0.0
        for entry in range(bounds[place], bounds[place + 1]):
            add_product(out, i, values[entry], left, j[entry], right, k[entry], columns)


@kernel
def _deal(
    own: Ints, left: Ints, right: Ints, values: Floats, free: Ints, into: SortedSlices
) -> None:
    """Copy each entry to the next `free` position of its slice."""
    for entry, i in enumerate(own):
        to = free[i]
        free[i] += 1
        into.left[to], into.right[to], into.values[to] = left[entry], right[entry], values[entry]


def _sliced(coords: Ints, values: Floats, mode: int, size: int) -> list[SortedSlices]:
    """Group the entries by their index in one mode, in parts of about equal work."""
    own, (left, right) = coords[mode], (coords[other] for other in range(3) if other != mode)
    lengths = np.bincount(own, minlength=size)
    indices = np.argsort(lengths.clip(max=SHORT).astype(np.uint8), kind="stable")
    bounds = offsets(lengths[indices])
    free = np.empty(size, np.int64)
    free[indices] = bounds[:-1]
    first, second = np.empty((2, len(values)), np.uint32)
    entries = first, second, np.empty(len(values))
    whole = SortedSlices(indices.astype(np.uint32), bounds.astype(np.uint64), *entries)
    _deal(own, left, right, values, free, whole)
    return [
        SortedSlices(whole.indices[span], whole.bounds[span.start : span.stop + 1], *entries)
        for span in balanced_spans(bounds, thread_count())
    ]


class CompiledMttkrp:
    """Keep a copy of the entries for each mode, so that one thread makes a whole row of a result.

    That takes 48 bytes an entry, and leaves no sum that depends on how the work is shared.
    """

    def __init__(self, coords: Ints, values: Floats, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._parts = each(lambda mode: _sliced(coords, values, mode, shape[mode]), range(3))

    def __call__(self, mode: int, factors: Sequence[Floats]) -> Floats:
        left, right = (np.ascontiguousarray(factors[other]) for other in range(3) if other != mode)
        rank, parts = left.shape[1], self._parts[mode]
        if rank > WIDEST:
            groups = ([matrix[:, group] for matrix in factors] for group in blocks(rank, WIDEST))
            return np.hstack([self(mode, group) for group in groups])
        out = np.empty((self._shape[mode], rank))
        if rank == 1:
            each(lambda part: _with_vectors(part, left[:, 0], right[:, 0], out[:, 0]), parts)
        elif rank:
            each(lambda part: _with_matrices(part, left, right, out, (0,) * rank), parts)
        return out
