"""A non-negative CP model of the dated tensor, fitted by Poisson likelihood.

Least squares would favour a period whose few pages were scaled up. Under this loss the period
factor is simply each topic's share of the period, whatever the size of its crawl.
"""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse import csr_array

from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.common.arrays import Array

_ROUNDS, _STEPS = 2, 6
_SMOOTHING = 0.05
# Most versions lie in one period, so at full weight like topics would each take a period over.
_PERIOD_POWER = 0.25
_SAME_TERMS = 0.5
_MOST_PAST_TOPICS, _LEAST_PAGES, _LEAST_SHARE = 8, 4, 0.02
# A page is outside a topic if it resembles that less than this share of what members do.
_FOREIGN = 0.5


class DatedFactors(NamedTuple):
    """A column for each topic. `parts` shares each entry out among them, and `periods` sums it."""

    parts: Array
    nodes: Array
    terms: Array
    periods: Array


def fit_periods(tensor: SparseTensor, shares: Array) -> DatedFactors:
    """Fit the topics in which `shares` puts some pages; a row of zeros is a page yet to be placed.

    Those pages teach each topic its terms and authorities. Then all pages are placed afresh, so
    that being known to the index gives a period no advantage, and the topics learn from them all.
    """
    coords, values = tensor.coords, tensor.values.astype(np.float32)[:, None]
    sums = [
        csr_array((np.ones_like(values[:, 0]), (at, np.arange(tensor.nnz))), (size, tensor.nnz))
        for at, size in zip(coords, tensor.shape, strict=True)
    ]
    merged = _merged_topics(tensor, shares)
    pages: Array = _rows_to_one(shares @ (merged > 0).T).astype(np.float32)
    for _ in range(_ROUNDS):
        # Whole pages teach, or one topic would take over the words and links that all have.
        taught = pages[coords[0]] * values
        nodes, terms = (_distributions(sums[mode] @ taught, sums[mode] @ values) for mode in (1, 2))
        likelihoods = nodes[coords[1]] * terms[coords[2]]
        pages, periods = (
            np.ones_like(pages),
            np.ones_like(pages, shape=(tensor.shape[3], len(merged))),
        )
        for _ in range(_STEPS):
            parts = _rows_to_one(likelihoods * pages[coords[0]] * periods[coords[3]]) * values
            pages = _rows_to_one(sums[0] @ parts)
            periods = _distributions(sums[3] @ parts, sums[3] @ values) ** _PERIOD_POWER
    parts = parts @ merged.astype(np.float32)
    return DatedFactors(parts, sums[1] @ parts, sums[2] @ parts, sums[3] @ parts)


def _merged_topics(tensor: SparseTensor, shares: Array) -> Array:
    """Return a row for each group of topics with nearly the same terms, with each one's part in it.

    Nothing could tell their courses apart, so they get the same one.
    """
    centres = _unit_rows(csr_array(shares.T) @ _page_words(tensor))
    distances = 1 - (centres @ centres.T).toarray()[np.triu_indices(shares.shape[1], 1)].clip(max=1)
    groups = np.zeros(1, int)
    if len(distances):
        groups = fcluster(linkage(distances, "average"), 1 - _SAME_TERMS, "distance")
    sizes = shares.sum(axis=0)
    merged = _rows_to_one((groups == np.arange(groups.max() + 1)[:, None]) * sizes)
    return merged[merged.any(axis=1)]


def _page_words(tensor: SparseTensor) -> csr_array:
    page, _, term, _ = tensor.coords
    return _unit_rows(csr_array((tensor.values, (page, term)), tensor.shape[:3:2]))


def past_topics(tensor: SparseTensor, shares: Array, is_past: Array) -> Array:
    """Return a column of members for each group of past versions that no known topic resembles."""
    page, _, _, period = tensor.coords
    words = _page_words(tensor)
    centres = _unit_rows(csr_array(shares.T) @ words)
    likeness = (words @ centres.T).toarray().max(axis=1, initial=0)
    is_known = shares.any(axis=1)
    bar = _FOREIGN * (np.median(likeness[is_known]) if is_known.any() else 0.5)
    weights = csr_array((tensor.values, (page, period)), tensor.shape[::3])
    left = np.flatnonzero(is_past & (likeness < bar))
    groups: list[Array] = []
    for _ in range(2 * _MOST_PAST_TOPICS):
        if len(left) < _LEAST_PAGES or len(groups) == _MOST_PAST_TOPICS:
            break
        some = words[left]
        inside = np.arange(len(left)) == np.argmax(some @ some.sum(axis=0))
        for _ in range(4):
            centre = some[inside].sum(axis=0)
            inside |= some @ centre > bar * np.linalg.norm(centre)
        is_large = weights[left[inside]].sum(axis=0).max() >= _LEAST_SHARE
        # Pages like these that are still there were only left out of the index's topics.
        is_like = words @ centre > np.maximum(bar, likeness) * np.linalg.norm(centre)
        survivors = np.count_nonzero(is_like & ~is_past)
        if is_large and inside.sum() >= max(_LEAST_PAGES, 4 * survivors):
            groups.append(np.isin(np.arange(len(shares)), left[inside]))
        left = left[~inside]
    return np.array(groups, float).reshape(-1, len(shares)).T


def _distributions(sums: Array, overall: Array) -> Array:
    """Scale columns to sum 1, with a little of the whole tensor's distribution in each."""
    own = sums / sums.sum(axis=0).clip(min=1e-30)
    mixed: Array = (1 - _SMOOTHING) * own + _SMOOTHING * overall / overall.sum()
    return mixed


def _rows_to_one(matrix: Array) -> Array:
    rows: Array = matrix / matrix.sum(axis=1, keepdims=True).clip(min=1e-36)
    return rows


def _unit_rows(matrix: csr_array) -> csr_array:
    lengths = np.sqrt(matrix.multiply(matrix).sum(axis=1)).clip(min=1e-30)
    return csr_array(matrix.multiply(1 / lengths[:, None]))
