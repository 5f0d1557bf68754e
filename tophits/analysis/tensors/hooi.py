"""The Tucker model, by higher-order orthogonal iteration (HOOI) over the nonzeros."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from tophits.analysis import validation
from tophits.analysis.tensors.contractions import with_zero_rows, without_empty_slices
from tophits.analysis.tensors.model import fit_of
from tophits.analysis.tensors.projection import ModeProjection
from tophits.analysis.tensors.sparse_tensor import SparseTensor, joint_mode
from tophits.analysis.threads import blocks, each, serial_blas
from tophits.analysis.vectors import Floats, Ints, main_sign
from tophits.common.errors import UsageError

# The side of the largest Gram matrix, which then takes 128 MB.
MAX_GRAM_SIZE = 4_000
# Squared singular values below this share of the largest are rounding error.
NEGLIGIBLE = 1e-14
START_STEPS = 4
# Gram matrices of blocks are held this many at a time.
BATCH = 4


@dataclass(frozen=True, eq=False)
class Tucker:
    """`X ≈ core ×₁ factors[0] ×₂ factors[1] ×₃ …`, with orthonormal, mainly positive columns.

    `fit` is `1 − ‖X − model‖ / ‖X‖`, and `residual` its change in the last of `steps` sweeps.
    """

    core: Floats
    factors: tuple[Floats, ...]
    fit: float
    steps: int
    converged: bool
    residual: float = 0.0


def tucker(
    tensor: SparseTensor,
    ranks: int | Sequence[int],
    *,
    start: str | Tucker | Sequence[ArrayLike | None] = "svd",
    seed: int = 0,
    tolerance: float = 1e-6,
    max_steps: int = 200,
) -> Tucker:
    """Return the Tucker model that HOOI reaches from `start`, with a rank for each mode.

    `start` is "svd" (near each mode's leading singular vectors), "random", an earlier result, or
    a matrix for each mode, of which the first is not used. Sweeps stop when the fit changes by
    less than `tolerance`. The core is smaller than `ranks` where the data needs no more.

    >>> found = tucker(SparseTensor.from_dense(np.ones((2, 3, 4))), (2, 2, 2))
    >>> found.core.shape, found.fit
    ((1, 1, 1), 1.0)
    """
    used, coords = without_empty_slices(tensor)
    shape = [len(indices) for indices in used]
    wanted = _checked_ranks(ranks, shape)
    validation.check_count(seed, "seed", least=0)
    validation.check_stopping(tolerance, max_steps)
    if isinstance(start, str):
        validation.check_choice(start, "start", "svd", "random")
    if not tensor.nnz:
        empty = tuple(np.zeros((size, 0)) for size in tensor.shape)
        return Tucker(np.zeros([0] * len(shape)), empty, 1.0, 0, converged=True)
    # Gram matrices square the values, which might overflow at their own scale.
    values = tensor.values / tensor.norm
    with serial_blas():
        if isinstance(start, str):
            factors = _drawn_start(coords, values, shape, wanted, start == "svd", seed)
        else:
            factors = _given_start(start, used, tensor.shape, wanted)
        modes = [ModeProjection(coords, values, shape, mode) for mode in range(len(shape))]
        fit, steps, change = 0.0, 0, math.inf
        while change >= tolerance and steps < max_steps:
            for mode, projection in enumerate(modes):
                factors[mode], unfolded_core = _leading_vectors(projection, factors, wanted[mode])
            previous, fit = fit, fit_of(1 - float(np.vdot(unfolded_core, unfolded_core)), 1.0)
            steps, change = steps + 1, 0.0 if fit == 1 else abs(fit - previous)
    core = unfolded_core.T.reshape([factor.shape[1] for factor in factors]) * tensor.norm
    whole = tuple(with_zero_rows(factors, used, tensor.shape))
    return Tucker(core, whole, fit, steps, change <= tolerance, change)


def _leading_vectors(
    projection: ModeProjection, factors: list[Floats], rank: int
) -> tuple[Floats, Floats]:
    """Return Y's leading left singular vectors U, and Uᵀ·Y, from the smaller Gram matrix."""
    parts = projection.blocks(factors)

    def rows(part: slice) -> Floats:
        return projection.rows(part, factors)

    def gram_of(part: slice) -> Floats:
        block = rows(part)
        return block.T @ block

    if projection.size <= projection.width(factors):
        whole = np.vstack(each(rows, parts))
        left = _signed(_leading_eigenvectors(whole @ whole.T, rank))
        return left, left.T @ whole
    gram = np.zeros((projection.width(factors),) * 2)
    for batch in blocks(len(parts), BATCH):
        gram = sum(each(gram_of, parts[batch]), gram)
    right = _leading_eigenvectors(gram, rank)
    scaled = np.vstack(each(lambda part: rows(part) @ right, parts))
    left = _signed(np.linalg.qr(scaled).Q)
    return left, (left.T @ scaled) @ right.T


def _leading_eigenvectors(gram: Floats, count: int) -> Floats:
    from scipy.linalg import eigh

    size = len(gram)
    values, vectors = eigh(gram, subset_by_index=(max(size - count, 0), size - 1))
    if values[-1] <= 0:
        raise UsageError("The start is orthogonal to the tensor; give another, or start='svd'.")
    leading: Floats = vectors[:, values > NEGLIGIBLE * values[-1]][:, ::-1]
    return leading


def _signed(vectors: Floats) -> Floats:
    return np.ascontiguousarray(vectors * np.array([main_sign(v) for v in vectors.T]) + 0.0)


def _checked_ranks(ranks: int | Sequence[int], shape: list[int]) -> list[int]:
    """Return a rank for each mode, no larger than the mode."""
    given = list(np.array(ranks, object).flat) * (1 if np.ndim(ranks) else len(shape))
    if len(given) != len(shape):
        raise UsageError(f"Give one rank, or one for each of the {len(shape)} modes, not {ranks}.")
    for rank in given:
        validation.check_count(rank, "each rank")
    wanted = [min(int(rank), max(size, 1)) for rank, size in zip(given, shape, strict=True)]
    for rank, size in zip(wanted, shape, strict=True):
        width = math.prod(wanted) // rank
        if min(size, width) * width > MAX_GRAM_SIZE**2:
            raise UsageError(
                f"Tucker ranks {tuple(wanted)} need too much memory for this tensor; keep the "
                f"product of all ranks but one within {MAX_GRAM_SIZE:,}."
            )
    return wanted


def _drawn_start(
    coords: Ints, values: Floats, shape: list[int], ranks: list[int], refine: bool, seed: int
) -> list[Floats]:
    """Return random matrices or, to `refine` them, a few steps of subspace iteration on."""
    random = np.random.default_rng(seed)
    factors = [random.standard_normal(sizes) for sizes in zip(shape, ranks, strict=True)]
    for mode in range(1, len(shape)) if refine else ():
        _, fibres = joint_mode(np.delete(coords, mode, axis=0), shape[:mode] + shape[mode + 1 :])
        slices = csr_array((values, (coords[mode], fibres)))
        for _ in range(START_STEPS):
            columns = [slices @ (slices.T @ column) for column in factors[mode].T]
            factors[mode] = np.linalg.qr(np.transpose(columns)).Q
    return [np.ascontiguousarray(factor) for factor in factors]


def _given_start(
    start: Tucker | Sequence[ArrayLike | None],
    used: list[Ints],
    shape: tuple[int, ...],
    ranks: list[int],
) -> list[Floats]:
    """Return a caller's matrices on the slices that the tensor uses."""
    given = start.factors if isinstance(start, Tucker) else start
    if not isinstance(given, Sequence) or len(given) != len(shape):
        raise UsageError(f"Start from a matrix for each of the {len(shape)} modes.")
    factors = [np.zeros((len(used[0]), 0))]
    for mode in range(1, len(shape)):
        matrix = validation.as_numbers(np.asarray(given[mode]), "each matrix of the start")
        if matrix.ndim != 2 or len(matrix) != shape[mode] or not matrix.size:
            raise UsageError(f"Start mode {mode} from a matrix with {shape[mode]} rows.")
        if not np.isfinite(matrix).all():
            raise UsageError("Start from factors whose numbers are all finite.")
        factors.append(matrix[used[mode], : ranks[mode]])
    return factors
