"""A CP model while it is being fitted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tophits.analysis.tensors.factors import Factors
from tophits.analysis.vectors import Floats, main_sign, reciprocal

# Differences of squared norms below this share of ‖X‖² are rounding error.
ROUNDING = 1e-14


def fit_of(unexplained: float, norm: float) -> float:
    """Return the fit, given ‖X − model‖² and ‖X‖."""
    return 1.0 if unexplained <= ROUNDING * norm**2 else 1 - math.sqrt(unexplained) / norm


def unit_columns(matrix: Floats) -> tuple[Floats, Floats]:
    """Return a matrix with its columns scaled to length 1, and the lengths that they had."""
    lengths = np.sqrt(np.einsum("ir,ir->r", matrix, matrix))
    return matrix * reciprocal(lengths), lengths


@dataclass(eq=False)
class CPModel:
    """Weights, and for each mode a matrix with unit columns."""

    weights: Floats
    matrices: list[Floats]

    @classmethod
    def empty(cls, shape: Sequence[int]) -> "CPModel":
        """Return the model with no components."""
        return cls(np.zeros(0), [np.zeros((size, 0)) for size in shape])

    @classmethod
    def scaled(cls, weights: Floats, matrices: Sequence[Floats]) -> "CPModel":
        """Return the model of matrices whose columns have any length."""
        units, lengths = zip(*map(unit_columns, matrices), strict=True)
        return cls(weights * np.prod(lengths, axis=0), list(units))

    @property
    def rank(self) -> int:
        return len(self.weights)

    def only(self, components: Sequence[int]) -> "CPModel":
        """Return a model of some of the components."""
        chosen = np.array(components, dtype=np.intp)
        return CPModel(self.weights[chosen], [m.take(chosen, axis=1) for m in self.matrices])

    def plus(self, other: "CPModel") -> "CPModel":
        """Return the sum of two models."""
        matrices = [np.hstack(pair) for pair in zip(self.matrices, other.matrices, strict=True)]
        return CPModel(np.r_[self.weights, other.weights], matrices)

    def mttkrp(self, mode: int, factors: Sequence[Floats]) -> Floats:
        """Contract the model, without forming it, as `TensorOperator.mttkrp` does a tensor."""
        mixture = self.weights[:, None]
        for other, matrix in enumerate(self.matrices):
            if other != mode:
                mixture = mixture * (matrix.T @ factors[other])
        return self.matrices[mode] @ mixture

    def merged(self, cosine: float) -> "CPModel":
        """Return the model without weightless components, and with repeated ones added up.

        Two components repeat when they are parallel, to within `cosine`, in all modes but one:
        their sum is then a single component.
        """
        model = self.only(range(self.rank))
        cosines = np.array([matrix.T @ matrix for matrix in self.matrices])
        repeats = np.triu((np.abs(cosines) >= cosine).sum(axis=0) >= len(cosines) - 1, k=1)
        for kept, spare in np.argwhere(repeats):
            if model.weights[kept] and model.weights[spare]:
                model._absorb(kept, spare, cosines[:, kept, spare])
        return model.only(
            np.flatnonzero(model.weights > 1e-9 * self.weights.max(initial=0)).tolist()
        )

    def _absorb(self, kept: int, spare: int, cosines: Floats) -> None:
        mode = int(np.argmin(np.abs(cosines)))
        matrix, agreement = self.matrices[mode], np.delete(cosines, mode).prod()
        total = matrix[:, [kept, spare]] @ (self.weights[[kept, spare]] * [1, agreement])
        matrix[:, [kept]], self.weights[[kept]] = unit_columns(total[:, None])
        self.weights[spare] = 0.0

    def heaviest_first(self) -> "CPModel":
        """Return the same model in order of weight."""
        return self.only(np.argsort(-self.weights, kind="stable").tolist())

    def as_factors(
        self, fit: float, steps: Sequence[int], residual: float, converged: bool
    ) -> Factors:
        """Return the finished result, mainly positive in every mode but the first."""
        signs = np.array([[main_sign(column) for column in m.T] for m in self.matrices])
        signs[0] = signs[1:].prod(axis=0)
        u, v, w, *further = (m * sign + 0.0 for m, sign in zip(self.matrices, signs, strict=True))
        return Factors(
            self.weights, u, v, w, fit, tuple(steps), converged, residual, tuple(further)
        )
