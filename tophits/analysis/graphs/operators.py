"""A graph as the solvers see it: two matrix-vector products."""

from typing import Protocol

from scipy.sparse import csr_array

from tophits.analysis.vectors import Floats

# With fewer links, SciPy has finished before Numba has loaded.
COMPILE_FROM = 1_000_000


class LinkOperator(Protocol):
    """Products with a link matrix A. Over a partition of the links, each is the parts' sum."""

    @property
    def size(self) -> int:
        """The number of nodes."""

    def from_targets(self, scores: Floats) -> Floats:
        """Return A·scores in a new array: each node sums over the nodes that it links to."""

    def from_sources(self, scores: Floats) -> Floats:
        """Return Aᵀ·scores in a new array: each node sums over the nodes that link to it."""


class SparseLinkOperator:
    """The products of a matrix in memory, by SciPy."""

    def __init__(self, links: csr_array) -> None:
        self.size: int = links.shape[0]
        self._links = links
        self._reversed = links.T

    def from_targets(self, scores: Floats) -> Floats:
        sums: Floats = self._links @ scores
        return sums

    def from_sources(self, scores: Floats) -> Floats:
        sums: Floats = self._reversed @ scores
        return sums


def worth_compiling(links: csr_array, compiled: bool | None) -> bool:
    """Say whether to use Numba; `compiled=None` chooses by size."""
    return bool(links.nnz >= COMPILE_FROM if compiled is None else compiled and links.nnz)


def products_of(links: csr_array, compiled: bool | None = None) -> LinkOperator:
    """Return the products of checked links."""
    if not worth_compiling(links, compiled):
        return SparseLinkOperator(links)
    from tophits.analysis.kernels.links import CompiledLinkOperator

    return CompiledLinkOperator(links)
