"""CP-ALS and Tucker beside pyttb, and greedy PARAFAC beside plain NumPy.

The disagreement is the difference between the two fits. The peers run with one BLAS thread: their
time goes on indexing, and on a busy machine more threads slow them several times over.
"""

import math
import time

import numpy as np
import pyttb

from benchmarks.comparison import Comparison, timed
from tophits.analysis import SparseTensor, cp_als, greedy_parafac, tucker
from tophits.analysis.tensors.als import solve_als
from tophits.analysis.tensors.contractions import CompactedTensor
from tophits.analysis.tensors.greedy import MAX_STEPS, TOLERANCE
from tophits.analysis.tensors.model import CPModel
from tophits.analysis.threads import serial_blas

RANK = 20


def compare_als(tensor, sweeps=5, repeats=3):
    """Time one sweep, as the mean of `sweeps` from the same random start.

    `setup` is our sorting of the entries, which is done once however many sweeps follow.
    """
    tiny = SparseTensor.from_dense(np.random.default_rng(0).random((5, 5, 5)))
    compiling, _ = timed(lambda: cp_als(tiny, RANK, start="random", max_steps=1, compiled=True))
    setup, compact = timed(lambda: CompactedTensor.of(tensor))
    random = np.random.default_rng(0)
    guess = [np.zeros((size, RANK)) for size in tensor.shape]
    for matrix, used in zip(guess, compact.used, strict=True):
        matrix[used] = random.random((len(used), RANK))
    start = CPModel(np.ones(RANK), [m[used] for m, used in zip(guess, compact.used, strict=True)])
    ours, factors = timed(lambda: solve_als(compact.entries, start, 0, sweeps), repeats)
    peer, fit = _pyttb_als(tensor, guess, sweeps)
    return Comparison(ours / sweeps, peer / sweeps, setup, compiling, abs(factors.fit - fit))


def _pyttb_als(tensor, guess, sweeps):
    data = pyttb.sptensor(tensor.coords.T.astype(int), tensor.values[:, None], tensor.shape)
    start = pyttb.ktensor(guess)
    started = time.perf_counter()
    with serial_blas():
        *_, report = pyttb.cp_als(data, RANK, init=start, maxiters=sweeps, stoptol=0, printitn=0)
    return time.perf_counter() - started, float(report["fit"])


def tucker_sweeps(tensor, sweeps=2):
    """Return the seconds of one sweep, with all set-up shared among them, and the fit."""
    tucker(SparseTensor.from_dense(np.ones((2, 2, 2))), 1)
    start = _tucker_start(tensor)
    seconds, found = timed(lambda: tucker(tensor, RANK, start=start, tolerance=0, max_steps=sweeps))
    return seconds / found.steps, found.fit


def pyttb_tucker_sweeps(tensor, sweeps=2):
    """The same from pyttb, which holds a dense array of RANK numbers for each pair of indices."""
    data = pyttb.sptensor(tensor.coords.T.astype(int), tensor.values[:, None], tensor.shape)
    start = _tucker_start(tensor)
    with serial_blas():
        seconds, found = timed(lambda: pyttb.tucker_als(data, RANK, 0, sweeps, None, start, 0))
    return seconds / sweeps, float(found[2]["fit"])


def _tucker_start(tensor):
    random = np.random.default_rng(0)
    return [random.random((size, RANK)) for size in tensor.shape]


def compare_greedy(tensor, repeats=2, extrapolate=True):
    """Time 20 factors with the same start and stopping rule; our time includes all set-up.

    Without `extrapolate`, both sides take the very same steps.
    """
    tiny = SparseTensor.from_dense(np.eye(2)[None])
    compiling, _ = timed(lambda: greedy_parafac(tiny, 2, compiled=True))
    ours, factors = timed(lambda: greedy_parafac(tensor, RANK, extrapolate=extrapolate), repeats)
    with serial_blas():
        peer, fit = timed(lambda: numpy_greedy(tensor, RANK))
    return Comparison(ours, peer, 0.0, compiling, abs(factors.fit - fit))


def numpy_greedy(tensor, rank):
    """Return the fit of greedy PARAFAC, written as one first would."""
    coords, weights = tensor.coords.astype(np.intp), np.zeros(0)
    found = [np.zeros((0, size)) for size in tensor.shape]
    for _ in range(rank):
        vectors, weight = [np.ones(size) for size in tensor.shape], 0.0
        for _ in range(MAX_STEPS):
            previous = weight
            for mode, (a, b) in enumerate([(1, 2), (0, 2), (0, 1)]):
                products = tensor.values * vectors[a][coords[a]] * vectors[b][coords[b]]
                vector = np.bincount(coords[mode], products, tensor.shape[mode])
                earlier = weights * (found[a] @ vectors[a]) * (found[b] @ vectors[b])
                vector -= earlier @ found[mode]
                weight = np.linalg.norm(vector)
                vectors[mode] = vector / weight
            if abs(weight - previous) <= TOLERANCE * weight:
                break
        weights = np.append(weights, weight)
        found = [np.vstack(pair) for pair in zip(found, vectors, strict=True)]
    return 1 - math.sqrt(max(tensor.norm**2 - weights @ weights, 0)) / tensor.norm
