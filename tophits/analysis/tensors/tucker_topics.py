"""Topics from a Tucker model: each is a group of terms, and the answer to that group as a query."""

import math
from dataclasses import replace

import numpy as np

from tophits.analysis.tensors.factors import Factors
from tophits.analysis.tensors.hooi import MAX_GRAM_SIZE, Tucker, tucker
from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.analysis.threads import serial_blas
from tophits.analysis.vectors import Floats, main_sign
from tophits.common.errors import UsageError

MAX_TOPICS = math.isqrt(MAX_GRAM_SIZE)
_TOLERANCE = 1e-5
_MAX_ROTATIONS = 200


def fit_tucker(tensor: SparseTensor, rank: int, start: str, seed: int) -> tuple[Factors, Tucker]:
    """Return the topics, heaviest first, and the model with its term groups in that order.

    The topics' `fit` is the whole model's.
    """
    if rank > MAX_TOPICS:
        raise UsageError(f"Tucker finds at most {MAX_TOPICS} topics; ask for fewer, or use nonneg.")
    model = tucker(tensor, rank, start=start, seed=seed, tolerance=_TOLERANCE)
    hub_basis, authority_basis, terms = model.factors
    weights, hubs, authorities = np.zeros(0), hub_basis, authority_basis
    if model.core.size:
        with serial_blas():
            # Any rotation of the groups is the same model, and this one gives each few terms.
            turn = _varimax(terms)
            turn *= [main_sign(group) for group in (terms @ turn).T]
            left, values, right = np.linalg.svd(np.moveaxis(model.core @ turn, 2, 0))
            order = np.argsort(-values[:, 0], kind="stable")
            weights, terms = values[order, 0], terms @ turn[:, order]
            hubs = _mainly_positive(hub_basis @ left[order, :, 0].T)
            authorities = _mainly_positive(authority_basis @ right[order, 0].T)
            core = model.core @ turn[:, order]
        model = replace(model, core=core, factors=(hub_basis, authority_basis, terms))
    progress = model.fit, (model.steps,), model.converged, model.residual
    return Factors(weights, hubs, authorities, terms, *progress), model


def _varimax(columns: Floats) -> Floats:
    """Return the rotation of orthonormal columns that most raises their sum of fourth powers."""
    turn, best = np.eye(columns.shape[1]), 0.0
    for _ in range(_MAX_ROTATIONS):
        rotated = columns @ turn
        left, values, right = np.linalg.svd(columns.T @ (rotated * rotated * rotated))
        if values.sum() <= best * (1 + 1e-9):
            break
        turn, best = left @ right, values.sum()
    return turn


def _mainly_positive(columns: Floats) -> Floats:
    signed: Floats = columns * np.array([main_sign(column) for column in columns.T]) + 0.0
    return signed
