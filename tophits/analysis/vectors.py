"""Array types, and vector arithmetic that gives the same bits whatever BLAS's thread count."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]


def dot(left: Floats, right: Floats) -> float:
    """Return the inner product of two vectors."""
    return float(np.einsum("i,i->", left, right))


def length(vector: Floats) -> float:
    """Return the Euclidean length of a vector."""
    return math.sqrt(dot(vector, vector))


def unit(vector: Floats) -> Floats:
    """Scale a vector to length 1; zeros stay zeros."""
    return vector / (length(vector) or 1.0)


def shares(vector: Floats) -> Floats:
    """Scale a non-negative vector to sum 1; zeros stay zeros."""
    return vector / (float(vector.sum()) or 1.0)


def reciprocal(values: Floats) -> Floats:
    """Return 1/x, and 0 where x is 0."""
    inverse: Floats = np.divide(1.0, values, out=np.zeros(values.shape), where=values != 0)
    return inverse


def row_shares(amounts: Floats) -> Floats:
    """Scale each row to sum 1; zeros stay zeros."""
    return amounts * reciprocal(amounts.sum(axis=1))[:, None]


def uniform(size: int) -> Floats:
    """Return equal shares that sum to 1."""
    return np.full(size, 1 / max(size, 1))


def aligned_copy(matrix: Floats) -> Floats:
    """Return a C-ordered copy that starts at a cache line, so that fewer loads straddle two."""
    room = np.empty(matrix.size + 8)
    copy = room[-room.ctypes.data % 64 // 8 :][: matrix.size].reshape(matrix.shape)
    copy[:] = matrix
    return copy


def main_sign(vector: Floats) -> float:
    """Return the sign that holds most of a vector's length; in a tie, its first large entry's."""
    sizes = np.abs(vector)
    balance = dot(vector, sizes)
    if abs(balance) <= 1e-9 * dot(sizes, sizes):
        balance = vector[np.argmax(sizes >= sizes.max() / 2)]
    return -1.0 if balance < 0 else 1.0
