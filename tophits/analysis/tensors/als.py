"""CP-ALS: alternating least squares over all factors at once."""

import math

import numpy as np

from tophits.analysis import validation
from tophits.analysis.tensors.contractions import CompactedTensor, TensorOperator
from tophits.analysis.tensors.factors import Factors
from tophits.analysis.tensors.greedy import solve_greedy
from tophits.analysis.tensors.model import CPModel
from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.analysis.tensors.sweeps import least_squares, measured_fit, refit
from tophits.analysis.threads import serial_blas
from tophits.analysis.vectors import Floats
from tophits.common.errors import UsageError


def cp_als(
    tensor: SparseTensor,
    rank: int,
    *,
    start: str | Factors = "greedy",
    seed: int = 0,
    tolerance: float = 1e-6,
    max_steps: int = 500,
    compiled: bool | None = None,
) -> Factors:
    """Return the least-squares factors that alternation reaches from `start`, heaviest first.

    `start` is "greedy", "random" (drawn from `seed`; it may end in a poor local optimum) or
    earlier factors. Sweeps stop when the fit changes by less than `tolerance`. Factors that
    vanish or coincide are left out.
    """
    check_settings(rank, start, seed)
    validation.check_stopping(tolerance, max_steps)
    compact = CompactedTensor.of(tensor, compiled)
    entries, grams = compact.entries, None
    with serial_blas():
        if isinstance(start, Factors):
            model = given_start(start, rank, compact)
            grams = [matrix.T @ matrix for matrix in start.matrices]
        elif start == "greedy":
            greedy = solve_greedy(entries, rank, extrapolate=True)
            model = CPModel(greedy.weights, list(greedy.matrices))
        else:
            model = random_start(entries.shape, min(rank, tensor.nnz), seed)
        return compact.expand(solve_als(entries, model, tolerance, max_steps, grams))


def solve_als(
    tensor: TensorOperator,
    start: CPModel,
    tolerance: float,
    max_steps: int,
    grams: list[Floats] | None = None,
) -> Factors:
    """Return CP-ALS factors from contractions alone; `grams` are as for `refit`."""
    if not tensor.norm:
        return CPModel.empty(tensor.shape).as_factors(1.0, [0], 0.0, converged=True)
    with serial_blas():
        done = refit(tensor, start, least_squares, tolerance, max_steps, grams)
        model = done.model.merged(cosine=1 - 1e-12).heaviest_first()
        fit = done.fit if model.rank == start.rank else measured_fit(tensor, model)
    return model.as_factors(fit, [done.steps], done.change, done.change <= tolerance)


def check_settings(rank: int, start: str | Factors, seed: int) -> None:
    """Refuse a rank, start or seed that makes no sense."""
    validation.check_count(rank, "rank")
    validation.check_count(seed, "seed", least=0)
    if not isinstance(start, Factors):
        validation.check_choice(start, "start", "random", "greedy")


def random_start(shape: tuple[int, ...], rank: int, seed: int) -> CPModel:
    """Return positive random components, no more than any tensor of this shape can need."""
    rank = min(rank, math.prod(sorted(shape)[:-1]))
    random = np.random.default_rng(seed)
    return CPModel.scaled(np.ones(rank), [random.random((size, rank)) for size in shape])


def given_start(start: Factors, rank: int, tensor: CompactedTensor) -> CPModel:
    """Return a caller's factors on the slices that the tensor uses."""
    shapes = [np.shape(matrix) for matrix in start.matrices]
    if shapes != [(size, start.rank) for size in tensor.shape] or start.rank > rank:
        raise UsageError(f"Start from at most {rank} factors of a tensor of shape {tensor.shape}.")
    if tensor.entries.norm and not start.rank:
        raise UsageError("Start from at least one factor.")
    if not all(np.isfinite(array).all() for array in (start.weights, *start.matrices)):
        raise UsageError("Start from factors whose numbers are all finite.")
    rows = [m[used].astype(np.float64) for m, used in zip(start.matrices, tensor.used, strict=True)]
    return CPModel(np.array(start.weights, dtype=np.float64), rows)
