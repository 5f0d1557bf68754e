"""What the experiment measures beside the factors: HITS, and the solvers' fit and time."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis import (
    Factors,
    SparseTensor,
    Tucker,
    cp_als,
    greedy_parafac,
    singular_pairs,
    tucker,
)
from tophits.common.arrays import Array
from tophits.common.urls import host_of
from tophits.reports.matrices import Graph
from tophits.reports.scores import NodeScore, leading

FACTORS = 20
LISTED = 10

_SINGULAR_VECTORS = 10
# Less than this would be shown as 0.00.
_FAINT = 0.005
# A quick fit is timed again, since one timing of it is mostly noise.
_MAX_TIMINGS, _QUICK_SECONDS = 3, 0.3


@dataclass(frozen=True)
class SingularVector:
    """A singular pair's authorities: the positive end, and the negative end as `opposite`."""

    number: int
    value: float
    authorities: list[NodeScore]
    opposite: list[NodeScore]


@dataclass(frozen=True)
class SolverRun:
    """How one solver did on the tensor. `steps` are summed over greedy factors.

    `numbers` counts those that the model holds: its weights or its core, and its vectors.
    """

    name: str
    start: str
    factors: int
    fit: float
    steps: int
    seconds: float
    converged: bool
    numbers: int


def published_matrix(pages: Graph, level: str) -> tuple[csr_array, list[str]]:
    """Return the paper's 0/1 matrix and its labels, in order.

    Pages with no out-links are dropped, the rest are folded into hosts unless `level` is "page",
    and links within one are dropped.
    """
    linking = np.flatnonzero(np.diff(pages.matrix.indptr))
    names = [pages.labels[page] for page in linking]
    names = names if level == "page" else [host_of(name) for name in names]
    labels = sorted(set(names))
    number = {label: at for at, label in enumerate(labels)}
    node = np.array([number[name] for name in names], np.int64)
    links = pages.matrix[linking][:, linking].tocoo()
    source, target = node[links.row], node[links.col]
    apart = source != target
    counts = csr_array((np.ones(apart.sum()), (source[apart], target[apart])), (len(labels),) * 2)
    return counts.sign(), labels


def singular_vectors(matrix: csr_array, labels: list[str]) -> list[SingularVector]:
    """Return the leading authority vectors, each of unit length."""
    values, _, authorities = singular_pairs(matrix, _SINGULAR_VECTORS)
    return [
        SingularVector(number, float(value), _end(vector, 1, labels), _end(vector, -1, labels))
        for number, (value, vector) in enumerate(zip(values, authorities.T, strict=True), 1)
    ]


def _end(vector: Array, sign: int, labels: list[str]) -> list[NodeScore]:
    best = leading(sign * vector, LISTED)
    return [NodeScore(labels[at], float(vector[at])) for at in best if abs(vector[at]) >= _FAINT]


def timed_solvers(tensor: SparseTensor) -> list[SolverRun]:
    """Fit the tensor greedily, by ALS from two starts, and by Tucker; times include the start."""
    return [
        _timed("greedy", "ones", partial(greedy_parafac, tensor, FACTORS)),
        _timed("als", "random", partial(cp_als, tensor, FACTORS, start="random")),
        _timed("als", "greedy", partial(cp_als, tensor, FACTORS, start="greedy")),
        _timed("tucker", "svd", partial(tucker, tensor, FACTORS)),
    ]


def _timed(name: str, start: str, solve: Callable[..., Factors | Tucker]) -> SolverRun:
    solve(max_steps=1)  # so that no solver is charged for loading or compiling code
    times: list[float] = []
    while len(times) < _MAX_TIMINGS and sum(times) < _QUICK_SECONDS:
        began = time.perf_counter()
        found = solve()
        times.append(time.perf_counter() - began)
    if isinstance(found, Tucker):
        rank, steps, arrays = max(found.core.shape), found.steps, (found.core, *found.factors)
    else:
        rank, steps, arrays = found.rank, sum(found.steps), (found.weights, *found.matrices)
    fit, numbers = float(found.fit), sum(array.size for array in arrays)
    return SolverRun(name, start, rank, fit, steps, min(times), bool(found.converged), numbers)
