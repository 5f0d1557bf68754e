"""Tensors to test on, and dense references for the solvers."""

import numpy as np

from tophits.analysis import Factors, SparseTensor


def random_tensor(shape, entries, seed=0):
    """Return positive entries that crowd towards low indices."""
    random = np.random.default_rng(seed)
    coords = [(size * random.random(entries) ** 2).astype(int) for size in shape]
    return SparseTensor(coords, 1 + random.random(entries), shape)


def as_factors(weights, matrices):
    units = [matrix / np.linalg.norm(matrix, axis=0) for matrix in matrices]
    return Factors(np.array(weights, float), *units[:3], 0.0, (), False, further=tuple(units[3:]))


def random_factors(shape, rank, seed=0):
    random = np.random.default_rng(seed)
    return as_factors(np.ones(rank), [random.random((size, rank)) for size in shape])


def planted(weights, shape=(24, 20, 32), seed=0):
    """Return topics that share no hub, authority or term."""
    random, rank = np.random.default_rng(seed), len(weights)
    owned = [np.arange(size)[:, None] % rank == np.arange(rank) for size in shape]
    return as_factors(weights, [own * random.uniform(0.5, 1.5, own.shape) for own in owned])


def dense(factors):
    modes = "ijklm"[: len(factors.matrices)]
    return np.einsum(f"r,{'r,'.join(modes)}r->{modes}", factors.weights, *factors.matrices)


def dense_fit(array, factors):
    return 1 - np.linalg.norm(array - dense(factors)) / np.linalg.norm(array)


def dense_greedy(array, rank, steps):
    """Fit each factor to a residual that is really formed."""
    residual, weights, vectors = array.copy(), [], []
    for _ in range(rank):
        x, y, z = (np.ones(size) for size in array.shape)
        for _ in range(steps):
            x = residual @ z @ y
            x /= np.linalg.norm(x)
            y = x @ (residual @ z)
            y /= np.linalg.norm(y)
            z = np.einsum("ijk,i,j->k", residual, x, y)
            weight = np.linalg.norm(z)
            z /= weight
        residual -= weight * np.einsum("i,j,k->ijk", x, y, z)
        weights.append(weight)
        vectors.append((x, y, z))
    return as_factors(weights, [np.transpose(mode) for mode in zip(*vectors, strict=True)])
