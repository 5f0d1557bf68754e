"""The result of a decomposition, and what is done with one afterwards."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tophits.analysis import validation
from tophits.analysis.vectors import Floats, Ints
from tophits.common.errors import UsageError


@dataclass(frozen=True, eq=False)
class Factors:
    """`X ≈ Σ weights[r] · hubs[:, r] ∘ authorities[:, r] ∘ terms[:, r]`, with unit columns.

    `fit` is `1 − ‖X − model‖ / ‖X‖`. `steps` has one count for each greedy factor, or the one
    count of sweeps. `residual` is the last change in what the solver watches: the fit or, for
    greedy factors, the least settled weight. `further` has a matrix for each mode past the third.
    """

    weights: Floats
    hubs: Floats
    authorities: Floats
    terms: Floats
    fit: float
    steps: tuple[int, ...]
    converged: bool
    residual: float = 0.0
    further: tuple[Floats, ...] = ()

    @property
    def rank(self) -> int:
        """The number of factors really used, which may be fewer than were asked for."""
        return len(self.weights)

    @property
    def matrices(self) -> tuple[Floats, ...]:
        """Hubs, authorities, terms and any further matrices, in the order of the tensor's modes."""
        return self.hubs, self.authorities, self.terms, *self.further


class Match(NamedTuple):
    """A factor of one decomposition and its partner in another."""

    first: int
    second: int
    similarity: float


def match_factors(first: Factors, second: Factors) -> list[Match]:
    """Pair factors one to one for the greatest total similarity, in the order of `first`.

    Similarity is the product of the modes' cosines: 1 for the same factor, 0 for unrelated
    or opposite ones. Where the ranks differ, the spare factors are left out.
    """
    from scipy.optimize import linear_sum_assignment

    if list(map(len, first.matrices)) != list(map(len, second.matrices)):
        raise UsageError("Only factors of tensors with the same shape can be matched.")
    similarity = np.ones((first.rank, second.rank))
    for ours, theirs in zip(first.matrices, second.matrices, strict=True):
        similarity *= np.einsum("ir,is->rs", ours, theirs)
    similarity = similarity.clip(0.0, 1.0)
    pairs = zip(*linear_sum_assignment(similarity, maximize=True), strict=True)
    return [Match(int(row), int(column), float(similarity[row, column])) for row, column in pairs]


def sparsify(vector: ArrayLike, error: float) -> tuple[Ints, Floats]:
    """Return `(indices, values)`: the fewest entries that leave out a length of at most `error`.

    Indices ascend. Among equally small entries, the later ones are dropped first.

    >>> sparsify([0.03, -0.9, 0.0, 0.04, 0.4], error=0.051)
    (array([1, 4]), array([-0.9,  0.4]))
    """
    values = validation.as_numbers(vector, "the vector")
    if values.ndim != 1 or not np.isfinite(values).all():
        raise UsageError("Give sparsify one vector of finite numbers.")
    if not error >= 0:
        raise UsageError(f"Give error as a number of at least 0, not {error!r}.")
    nonzero = np.flatnonzero(values)[::-1]
    smallest_first = nonzero[np.argsort(np.abs(values[nonzero]), kind="stable")]
    left_out = np.hypot.accumulate(np.abs(values[smallest_first]))
    kept = np.sort(smallest_first[np.searchsorted(left_out, error, side="right") :])
    return kept, values[kept]
