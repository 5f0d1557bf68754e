"""Similarity between the nodes of two graphs (Blondel et al., SIAM Review 46, 2004)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import coo_array, csr_array

from tophits.analysis import validation
from tophits.analysis.graphs.krylov import BASIS_SIZE, power_limit
from tophits.analysis.graphs.labelled import is_networkx, labelled, networkx_links
from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.analysis.vectors import Floats, Ints, unit
from tophits.common.errors import UsageError

# Besides Arnoldi's basis, this many arrays as large as the scores are alive at once.
WORKING_ARRAYS = 11
MIN_BASIS_SIZE = 4
# A term with no more pairs of links than this is quicker listed in full than multiplied out.
RARE_TERM_PAIRS = 4_000
PAIR_BYTES = 64


@dataclass(frozen=True, eq=False)
class Similarity:
    """`scores[i, j]` says how far node i of b plays the part of node j of a.

    Scores are never negative. Their squares sum to 1, or to 0 where no link of a has a
    counterpart in b. `steps` counts double steps.
    """

    scores: Floats
    steps: int
    residual: float
    converged: bool


def graph_similarity(
    a: validation.Matrix | SparseTensor,
    b: validation.Matrix | SparseTensor,
    *,
    weighted: bool = False,
    tolerance: float = 1e-10,
    max_steps: int = 1_000,
    memory: int = 1 << 30,
) -> Similarity:
    """Return the limit from all ones of the even steps of `Z = B·Z·Aᵀ + Bᵀ·Z·A`.

    Given two node × node × term tensors with the same terms, only links with the same term
    match. The work takes at most `memory` bytes beyond copies of the inputs; graphs that need
    more are refused at once.

    >>> graph_similarity([[0, 1], [0, 0]], [[0, 1, 1], [0, 0, 0], [0, 0, 0]]).scores.round(3)
    array([[0.577, 0.   ],
           [0.   , 0.577],
           [0.   , 0.577]])
    """
    validation.check_stopping(tolerance, max_steps)
    validation.check_count(memory, "memory")
    first, second = _as_tensor(a, weighted), _as_tensor(b, weighted)
    if isinstance(a, SparseTensor) != isinstance(b, SparseTensor):
        raise UsageError("Give both graphs with terms, as tensors, or both without.")
    if first.shape[2] != second.shape[2]:
        raise UsageError("Give both tensors the same terms, numbered alike, as their third mode.")
    shape = second.shape[0], first.shape[0]
    array_bytes = 8 * max(shape[0] * shape[1], 1)
    spare = memory - (WORKING_ARRAYS + MIN_BASIS_SIZE) * array_bytes
    if spare < 0:
        raise UsageError(
            f"Comparing {shape[1]:,} nodes with {shape[0]:,} takes {(memory - spare) / 2**20:,.0f} "
            f"MB, and {memory / 2**20:,.0f} MB are allowed; compare smaller graphs."
        )
    step = _SimilarityStep(first, second, max_pairs=spare // 2 // PAIR_BYTES)
    basis_size = min(MIN_BASIS_SIZE + spare // 2 // array_bytes, BASIS_SIZE)
    if step.is_zero:
        found = Similarity(np.zeros(shape), 0, 0.0, converged=True)
    else:
        ones = np.ones(shape[0] * shape[1])
        limit = power_limit(lambda z: step(step(z)), ones, tolerance, max_steps, basis_size)
        scores = unit(np.where(limit.vector > 1e-12 * limit.vector.max(), limit.vector, 0.0))
        converged = limit.residual <= tolerance
        found = Similarity(scores.reshape(shape), limit.steps, limit.residual, converged)
    return labelled(found, b, columns=a) if is_networkx(a) or is_networkx(b) else found


def _as_tensor(graph: validation.Matrix | SparseTensor, weighted: bool) -> SparseTensor:
    """Return links by term, the heaviest weighing 1; a plain graph has one term."""
    if not isinstance(graph, SparseTensor):
        matrix = networkx_links(graph) if is_networkx(graph) else graph
        links = validation.as_links(matrix, weighted).tocoo()
        coords = [links.row, links.col, np.zeros_like(links.row)]
        return SparseTensor(coords, links.data / links.data.max(initial=0), (*links.shape, 1))
    if len(graph.shape) != 3 or graph.shape[0] != graph.shape[1]:
        raise UsageError(f"Give a node × node × term tensor, not one of shape {graph.shape}.")
    if (graph.values < 0).any():
        raise UsageError("Link weights must be finite and not negative; drop or mend the others.")
    weights = graph.values / graph.values.max(initial=0) if weighted else np.ones(graph.nnz)
    return SparseTensor(graph.coords, weights, graph.shape)


class _SimilarityStep:
    """`Z ↦ Σ_k B_k·Z·A_kᵀ + B_kᵀ·Z·A_k`, on Z as one vector."""

    def __init__(self, a: SparseTensor, b: SparseTensor, max_pairs: int) -> None:
        self._shape = b.shape[0], a.shape[0]
        of_a, of_b = _term_slices(a), _term_slices(b)
        self.is_zero = not of_a.keys() & of_b.keys()
        self._common: list[tuple[_CompactSlice, _CompactSlice]] = []
        rare = []
        for term in sorted(of_a.keys() & of_b.keys()):
            pairs = of_a[term].nnz * of_b[term].nnz
            if pairs <= min(RARE_TERM_PAIRS, max_pairs):
                rare.append(sparse.kron(of_b[term], of_a[term], format="coo"))
                max_pairs -= pairs
            else:
                self._common.append((_CompactSlice(of_b[term]), _CompactSlice(of_a[term])))
        self._rare = _summed(rare) if rare else None

    def __call__(self, vector: Floats) -> Floats:
        total = np.zeros(len(vector))
        if self._rare is not None:
            total += self._rare @ vector
            total += self._rare.T @ vector
        scores, sums = vector.reshape(self._shape), total.reshape(self._shape)
        for b, a in self._common:
            sources, targets = np.ix_(b.sources, a.sources), np.ix_(b.targets, a.targets)
            sums[sources] += (a.links @ (b.links @ scores[targets]).T).T
            sums[targets] += (a.links.T @ (b.links.T @ scores[sources]).T).T
        return total


class _CompactSlice:
    """One term's links, with a row for each of its `sources` and a column for each `target`."""

    def __init__(self, links: coo_array) -> None:
        self.sources, rows = np.unique(links.row, return_inverse=True)
        self.targets, columns = np.unique(links.col, return_inverse=True)
        self.links = csr_array((links.data, (rows, columns)))


def _term_slices(tensor: SparseTensor) -> dict[int, coo_array]:
    order = np.argsort(tensor.coords[2], kind="stable")
    (sources, targets, terms), values = tensor.coords[:, order], tensor.values[order]
    bounds: Ints = np.flatnonzero(np.diff(terms, prepend=-1, append=-1))
    return {
        int(terms[at]): coo_array(
            (values[at:to], (sources[at:to], targets[at:to])), tensor.shape[:2]
        )
        for at, to in pairwise(bounds)
    }


def _summed(parts: list[coo_array]) -> coo_array:
    """Add sparse matrices by listing all of their entries."""
    values, rows, columns = map(
        np.concatenate, zip(*((p.data, p.row, p.col) for p in parts), strict=True)
    )
    return coo_array((values, (rows, columns)), parts[0].shape)
