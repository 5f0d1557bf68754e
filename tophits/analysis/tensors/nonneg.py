"""Non-negative CP: factors that only add, so each can be read as a topic on its own."""

import numpy as np

from tophits.analysis import validation
from tophits.analysis.tensors.als import check_settings, given_start, random_start
from tophits.analysis.tensors.contractions import CompactedTensor, TensorOperator
from tophits.analysis.tensors.factors import Factors
from tophits.analysis.tensors.model import CPModel, unit_columns
from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.analysis.tensors.sweeps import measured_fit, nonnegative_columns, refit
from tophits.analysis.threads import serial_blas
from tophits.analysis.vectors import Floats
from tophits.common.errors import UsageError

# Each new component is the best of this many candidates, after this many steps.
CANDIDATES = 4
CANDIDATE_STEPS = 4
# Components this close in all modes but one are one topic.
SAME_TOPIC = 0.99
REPLACEMENT_ROUNDS = 2


def nonneg_cp(
    tensor: SparseTensor,
    rank: int,
    *,
    start: str | Factors = "greedy",
    seed: int = 0,
    tolerance: float = 1e-6,
    max_steps: int = 500,
    compiled: bool | None = None,
) -> Factors:
    """Return least-squares factors with no negative entry, heaviest first.

    The "greedy" start adds one non-negative factor at a time and needs no seed; `start` may also
    be "random" or earlier factors. Factors that vanish or coincide are replaced by new ones, and
    left out if nothing remains for them to explain.
    """
    check_settings(rank, start, seed)
    validation.check_stopping(tolerance, max_steps)
    compact = CompactedTensor.of(tensor, compiled)
    if (tensor.values < 0).any():
        raise UsageError("Non-negative CP needs a tensor without negative values; use cp_als.")
    if isinstance(start, Factors):
        given = given_start(start, rank, compact)
        model = CPModel.scaled(abs(given.weights), [np.maximum(m, 0.0) for m in given.matrices])
    elif start == "random":
        model = random_start(compact.entries.shape, min(rank, tensor.nnz), seed)
    else:
        model = CPModel.empty(compact.entries.shape)
    return compact.expand(solve_nonneg(compact.entries, model, rank, tolerance, max_steps))


def solve_nonneg(
    tensor: TensorOperator, start: CPModel, rank: int, tolerance: float, max_steps: int
) -> Factors:
    """Return non-negative factors from contractions alone; `start` is first grown to `rank`."""
    if not tensor.norm:
        return CPModel.empty(tensor.shape).as_factors(1.0, [0], 0.0, converged=True)
    with serial_blas():
        model, steps = _scaled_to_fit(tensor, start), 0
        for _ in range(1 + REPLACEMENT_ROUNDS):
            grown = _grown(tensor, model, rank)
            done = refit(tensor, grown, nonnegative_columns, tolerance, max_steps - steps)
            model, steps = done.model.merged(SAME_TOPIC), steps + done.steps
            if model.rank == grown.rank or steps == max_steps:
                break
        fit = done.fit if model.rank == grown.rank else measured_fit(tensor, model)
    return model.heaviest_first().as_factors(fit, [steps], done.change, done.change <= tolerance)


def _scaled_to_fit(tensor: TensorOperator, model: CPModel) -> CPModel:
    """Scale a start to the data: one that overshoots would lose components in the first sweep."""
    if not model.rank:
        return model
    hubs = model.matrices[0] * model.weights
    own = np.vdot(model.mttkrp(0, model.matrices), hubs)
    shared = np.vdot(tensor.mttkrp(0, model.matrices), hubs)
    return CPModel(model.weights * (shared / own if own else 0.0), model.matrices)


def _grown(tensor: TensorOperator, model: CPModel, rank: int) -> CPModel:
    """Add the components that explain most of what is left, until there are `rank` or none does."""
    if model.rank >= rank:
        return model
    # What each authority's slice has left to explain shows where to look for the next component.
    unexplained = tensor.slice_squares(1)
    if model.rank:
        unexplained -= _explained(tensor, CPModel.empty(tensor.shape), model)
    while model.rank < rank:
        component = _best_component(tensor, model, unexplained)
        if component.weights[0] <= 1e-7 * tensor.norm:
            break
        unexplained -= _explained(tensor, model, component)
        model = model.plus(component)
    return model


def _explained(tensor: TensorOperator, model: CPModel, extra: CPModel) -> Floats:
    """Return how much adding `extra` to `model` lowers each authority slice's squared error."""
    left = tensor.mttkrp(1, extra.matrices) - model.mttkrp(1, extra.matrices)
    gains: Floats = (2 * left - extra.mttkrp(1, extra.matrices)) * extra.matrices[1] @ extra.weights
    return gains


def _best_component(tensor: TensorOperator, model: CPModel, unexplained: Floats) -> CPModel:
    """Try all ones and the least explained authorities as starts, side by side."""
    authorities = np.argsort(-unexplained, kind="stable")[: CANDIDATES - 1]
    vectors = [np.ones((size, CANDIDATES)) for size in tensor.shape]
    vectors[1][:, 1:] = 0.0
    vectors[1][authorities, 1 + np.arange(len(authorities))] = 1.0
    # Until a candidate has a shape, what the model overshoots elsewhere would cancel it out.
    for mode in (0, *range(2, len(vectors))):
        data = tensor.mttkrp(mode, vectors)
        left = np.maximum(data - model.mttkrp(mode, vectors), 0.0)
        vectors[mode] = unit_columns(left + 1e-3 * data)[0]
    for mode in [*range(len(vectors))] * CANDIDATE_STEPS:
        left = tensor.mttkrp(mode, vectors) - model.mttkrp(mode, vectors)
        vectors[mode], weights = unit_columns(np.maximum(left, 0.0))
    return CPModel(weights, vectors).only([int(np.argmax(weights))])
