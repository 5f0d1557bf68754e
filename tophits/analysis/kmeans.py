"""Soft spherical k-means (after Dhillon and Modha, 2001), in which related points pull together.

Two steps alternate. A cluster's centroid is the weighted sum of its points, at unit length. A point
is then shared among the centroids that it resembles, mostly to the nearest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from tophits.analysis.tensors.model import fit_of, unit_columns
from tophits.analysis.threads import balanced_spans, each, serial_blas, thread_count
from tophits.analysis.vectors import Floats, Ints, reciprocal, row_shares

_TOLERANCE, _MOST_STEPS = 1e-4, 100
_SAMPLE_POINTS, _EARLY_STEPS, _MOST_SURPLUS = 12_000, 8, 60
_SPARE_VECTORS, _POWER_STEPS = 10, 5
_ENTRIES_PER_THREAD = 100_000


@dataclass(frozen=True)
class KMeansOptions:
    """The constants of the method."""

    #: A point's shares are in proportion to its affinities to this power.
    sharpness: int = 4
    #: What a point has in common with all clusters decides nothing: this much of that is taken off.
    background: float = 0.8
    #: The start has this many times the clusters wanted, and the nearest are then merged.
    surplus: int = 3
    #: Merging costs `1 − cos` times the harmonic mean of the two lengths, to this power. Ward's
    #: rule has 1, and would sooner lose a small cluster than join two halves of a large one.
    size_power: float = 0.75
    #: Two clusters are one if their points are this alike, relative to the points within each.
    alike: float = 0.6
    #: They are also one if they share this many of their ten heaviest features.
    shared_features: int = 7


@dataclass(frozen=True, eq=False)
class Pull:
    """Draws each point towards the clusters of some others.

    The rows of `means` average some points, and `uses` (point × mean) says who is drawn to which.
    """

    uses: csr_array
    means: csr_array

    @classmethod
    def of_groups(cls, groups: Ints, weights: Floats, strength: float) -> "Pull":
        """Draw each point towards the weighted mean of its group."""
        points = np.arange(len(groups))
        in_group = weights * reciprocal(np.bincount(groups, weights).astype(float))[groups]
        uses = csr_array((np.full(len(groups), strength), (points, groups)))
        return cls(uses, csr_array((in_group, (groups, points))))

    def among(self, rows: Ints, scale: Floats) -> "Pull":
        """Return the pull within a sample, each point of which stands for `scale` points."""
        return Pull(self.uses[rows], csr_array(self.means[:, rows] * scale))


@dataclass(frozen=True, eq=False)
class Clusters:
    """A column for each cluster: unit `centroids`, the points' `projections` on them, and `shares`.

    A point's shares sum to 1, or to 0 if it is like no cluster. `lengths` are those of the sums
    that gave the centroids. `fit` is `1 − ‖X − model‖ / ‖X‖`, with each point projected on its
    nearest centroid.
    """

    lengths: Floats
    centroids: Floats
    projections: Floats
    shares: Floats
    fit: float
    steps: int
    converged: bool

    def taken(self, columns: Ints) -> "Clusters":
        """Return some of the clusters, in a new order."""
        return replace(
            self,
            lengths=self.lengths[columns],
            centroids=self.centroids[:, columns],
            projections=self.projections[:, columns],
            shares=row_shares(self.shares[:, columns]),
        )


class _Points:
    """Weighted points, held by rows and by columns so that no sum is split between threads."""

    def __init__(self, matrix: csr_array, weights: Floats, pulls: Sequence[Pull]) -> None:
        self.shape, self.weights, self.pulls = matrix.shape, weights, pulls
        self.squares = (matrix**2).sum(axis=1)
        matrix = matrix.astype(np.float32)
        self._rows, self._columns = _row_blocks(matrix), _row_blocks(matrix.T.tocsr())

    def projected(self, centroids: Floats) -> Floats:
        return _product(self._rows, centroids)

    def summed(self, amounts: Floats) -> Floats:
        return _product(self._columns, amounts)


def soft_kmeans(
    matrix: csr_array,
    weights: Floats,
    count: int,
    options: KMeansOptions,
    pulls: Sequence[Pull] = (),
    features: int | None = None,
) -> Clusters:
    """Return at most `count` unlike clusters of a matrix's rows, each the nearest of some row.

    Only the first `features` columns count as the heaviest features of a cluster.
    """
    points = _Points(matrix, weights, pulls)
    sample, surplus = _sampled(matrix, points), min(options.surplus * count, count + _MOST_SURPLUS)
    with serial_blas():
        found = _iterate(sample, _singular_start(sample, surplus), _EARLY_STEPS, options)
        centroids, steps = _merge_clusters(found, sample, count, options, features), found.steps
        while True:  # clusters can grow alike at any step
            found = _iterate(points, centroids, _MOST_STEPS, options)
            centroids = _merge_clusters(found, points, count, options, features)
            steps += found.steps
            if centroids.shape[1] == len(found.lengths):
                return replace(found, steps=steps)


def soft_assignments(affinities: Floats, options: KMeansOptions) -> Floats:
    """Turn each row of affinities into shares that sum to 1, or to 0 if none is positive."""
    above = contrasts(np.maximum(affinities, 0.0), options)
    shares = above.copy()
    for _ in range(options.sharpness - 1):  # many times faster than a power
        shares *= above
    return row_shares(shares)


def contrasts(values: Floats, options: KMeansOptions) -> Floats:
    """Return what each column has above the background of its row."""
    background = options.background * values.sum(axis=1, keepdims=True) / max(values.shape[1], 1)
    above: Floats = np.maximum(values - background, 0.0)
    return above


def _iterate(points: _Points, centroids: Floats, most: int, options: KMeansOptions) -> Clusters:
    """Alternate the two steps, and leave out any cluster that is no point's nearest."""
    weights, whole = points.weights, points.weights.sum()
    shares, steps, change = soft_assignments(points.projected(centroids), options), 0, np.inf
    while change >= _TOLERANCE and steps < most:
        centroids, lengths = unit_columns(points.summed(shares * weights[:, None]))
        projections, before = points.projected(centroids), shares
        # Points that were put together by chance have the mean of all, and so pull nowhere.
        leanings = projections - weights @ projections / whole
        pulled = sum(pull.uses @ (pull.means @ leanings) for pull in points.pulls)
        shares = soft_assignments(projections + pulled, options)
        before -= shares
        steps, change = steps + 1, weights @ np.einsum("ir,ir->i", before, before) / whole
    total = weights @ points.squares
    fit = fit_of(total - weights @ projections.max(axis=1) ** 2, float(np.sqrt(total)))
    found = Clusters(lengths, centroids, projections, shares, fit, steps, change < _TOLERANCE)
    return found.taken(np.unique(shares.argmax(axis=1)[shares.any(axis=1) & (weights > 0)]))


def _sampled(matrix: csr_array, points: _Points) -> _Points:
    """Take points at even steps through their weights; each one stands for those skipped."""
    if len(weights := points.weights) <= _SAMPLE_POINTS:
        return points
    chances = (weights * _SAMPLE_POINTS / weights.sum()).clip(max=1)
    rows = np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0))
    scale = 1 / chances[rows]
    pulls = [pull.among(rows, scale) for pull in points.pulls]
    return _Points(matrix[rows], weights[rows] * scale, pulls)


def _singular_start(points: _Points, count: int) -> Floats:
    """Return the heavier end of each leading singular vector (Boutsidis and Gallopoulos, 2008)."""
    # A short point pulls on a centroid by its length, and so must count by no less here.
    scale = np.sqrt(points.weights * reciprocal(np.sqrt(points.squares)))[:, None]
    width = min(count + _SPARE_VECTORS, *points.shape)
    right = np.random.default_rng(0).standard_normal((points.shape[1], width))
    for _ in range(_POWER_STEPS):
        left = np.linalg.qr(scale * points.projected(right))[0]
        right = points.summed(scale * left)
    squares, rotation = np.linalg.eigh(right.T @ right)
    rotation = rotation[:, squares > 1e-9 * squares[-1]][:, ::-1][:, :count]
    left, right = left @ rotation, right @ rotation
    up, down = (
        unit_columns(np.maximum(sign * left, 0))[1] * unit_columns(np.maximum(sign * right, 0))[1]
        for sign in (1, -1)
    )
    return unit_columns(np.maximum(np.where(up >= down, right, -right), 0))[0]


def _merge_clusters(
    found: Clusters, points: _Points, count: int, options: KMeansOptions, features: int | None
) -> Floats:
    """Merge the two nearest clusters again and again, until at most `count` unlike ones remain."""
    sums, amounts = found.centroids * found.lengths, found.shares * points.weights[:, None]
    mean = sums.sum(axis=1) / amounts.sum()
    plain = _Gram(sums, points.squares @ amounts**2)
    centred = _Gram(
        sums - np.outer(mean, amounts.sum(axis=0)), (points.squares - mean @ mean) @ amounts**2
    )
    groups = np.eye(sums.shape[1])
    while (left := groups.shape[1]) > 1:
        may_merge = ~np.eye(left, dtype=bool)
        if left <= count:
            # What all points share makes no two clusters alike, and nor does one far from the rest.
            are_alike = plain.are_alike(options.alike) & centred.are_alike(options.alike)
            heaviest = _heaviest_features(unit_columns(sums @ groups)[0][:features], options)
            read_alike = (heaviest.T @ heaviest >= options.shared_features) & centred.are_alike(0)
            may_merge &= are_alike | read_alike
        if not may_merge.any():
            break
        costs = np.where(may_merge, plain.merging_costs(options.size_power), np.inf)
        kept, spare = sorted(map(int, np.unravel_index(costs.argmin(), costs.shape)))
        joining = np.delete(np.eye(left), spare, 1)
        joining[spare, kept] = 1
        groups = groups @ joining
        plain.join(joining)
        centred.join(joining)
    return unit_columns(sums @ groups)[0]


class _Gram:
    """The products of clusters' sums; and each one's `own` part, of its points with themselves."""

    def __init__(self, sums: Floats, own: Floats) -> None:
        self._products, self._own = sums.T @ sums, own

    def join(self, joining: Floats) -> None:
        self._products, self._own = joining.T @ self._products @ joining, self._own @ joining

    def are_alike(self, least: float) -> NDArray[np.bool_]:
        """Compare without the `own` parts, or no two small clusters would seem alike."""
        within = np.sqrt((self._products.diagonal() - self._own).clip(min=0))
        alike: NDArray[np.bool_] = self._products > least * np.outer(within, within)
        return alike

    def merging_costs(self, power: float) -> Floats:
        scales = reciprocal(np.sqrt(self._products.diagonal()))
        distances: Floats = 1 - self._products * np.outer(scales, scales)
        return distances * reciprocal(scales[:, None] + scales) ** power


def _heaviest_features(centroids: Floats, options: KMeansOptions) -> Floats:
    """Mark with 1 the ten features that most set each cluster apart."""
    above = contrasts(centroids, options)
    tenth = np.partition(above, -10, axis=0)[-10] if len(above) > 10 else 0
    marked: Floats = ((above >= tenth) & (above > 0)).astype(float)
    return marked


def _row_blocks(matrix: csr_array) -> list[csr_array]:
    count = min(thread_count(), matrix.nnz // _ENTRIES_PER_THREAD + 1)
    return [matrix[rows] for rows in balanced_spans(matrix.indptr, count)]


def _product(blocks: list[csr_array], dense: Floats) -> Floats:
    single = np.ascontiguousarray(dense, np.float32)
    return np.concatenate(each(lambda block: block @ single, blocks), dtype=float)
