"""Subjects: the mutual reinforcement of HITS, between pages and their words and links together.

A page's profile is its words, the anchors that describe it, and its links out and in. A topic's
profile is the sum of its pages'. Each page is shared out among the topics that it resembles, mostly
to the best, and the two steps repeat: a soft form of spherical k-means (Dhillon and Modha, 2001).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.tensors.contractions import TensorOperator
from tophits.analysis.tensors.model import fit_of, unit_columns
from tophits.analysis.threads import serial_blas
from tophits.analysis.vectors import Floats, Ints, reciprocal

#: What a page has in common with most topics decides nothing: this much of its mean is taken off.
BACKGROUND = 0.8
#: How far a page is drawn to the topics of the rest of its site.
SITE_WEIGHT = 1.0
_TOLERANCE, _MOST_STEPS = 1e-4, 100
# The start has this many times the topics, and takes so many steps before they are merged.
_SURPLUS, _MOST_SPARE, _EARLY_STEPS = 3, 60, 8
_SPARE_VECTORS, _POWER_STEPS = 10, 5


@dataclass(frozen=True, eq=False)
class PageProfiles:
    """A page × 1 × feature tensor, how much each page counts, and each page's site from 0.

    A page's shares are in proportion to its affinities, less the background, to the `sharpness`.
    """

    features: TensorOperator
    weights: Floats
    sites: Ints
    sharpness: int = 4

    def projected(self, profiles: Floats) -> Floats:
        """Return each page's product with each column."""
        return self.features.mttkrp(0, [profiles[:0], np.ones((1, profiles.shape[1])), profiles])

    def summed(self, amounts: Floats) -> Floats:
        """Return, for each column of amounts by page, that sum of the pages."""
        return self.features.mttkrp(2, [amounts, np.ones((1, amounts.shape[1])), amounts[:0]])


@dataclass(frozen=True, eq=False)
class CoupledFactors:
    """A column for each topic: unit `profiles`, the pages' `projections` on them, and `shares`.

    A page's shares sum to 1, or to 0 if it is like no topic. `weights` are the lengths of the
    topics' sums. `fit` is `1 − ‖X − model‖ / ‖X‖`, with each page projected on its nearest topic.
    """

    weights: Floats
    profiles: Floats
    projections: Floats
    shares: Floats
    fit: float
    steps: int
    converged: bool


def solve_coupled(
    pages: PageProfiles, rank: int, alike: float = 0.999, sample: PageProfiles | None = None
) -> CoupledFactors:
    """Return at most `rank` topics, heaviest first, merging any whose cosine passes `alike`.

    The start is the costly part; it can be found in a `sample` of the pages.
    """
    some, surplus = sample or pages, min(_SURPLUS * rank, rank + _MOST_SPARE)
    with serial_blas():
        early = _reinforced(some, _singular_start(some, surplus), _EARLY_STEPS)
        start = _merged(early.profiles * early.weights, rank, alike)
        found = _reinforced(pages, start, _MOST_STEPS)
    return _heaviest_first(replace(found, steps=early.steps + found.steps))


def shared_out(affinities: Floats, sharpness: int) -> Floats:
    """Turn each row of affinities into shares that sum to 1, or to 0 if none is positive."""
    above = np.maximum(affinities, 0.0)
    above -= BACKGROUND * above.sum(axis=1, keepdims=True) / max(above.shape[1], 1)
    shares = np.maximum(above, 0.0, out=above).copy()
    for _ in range(sharpness - 1):  # many times faster than a power
        shares *= above
    return row_shares(shares)


def row_shares(amounts: Floats) -> Floats:
    """Scale each row to sum 1; zeros stay zeros."""
    return amounts * reciprocal(amounts.sum(axis=1))[:, None]


def _reinforced(pages: PageProfiles, profiles: Floats, most_steps: int) -> CoupledFactors:
    weights, sites = pages.weights, pages.sites
    site_weights = np.bincount(sites, weights).astype(float)
    in_site = weights * reciprocal(site_weights)[sites]
    site_means = csr_array((in_site, (sites, np.arange(len(sites)))))
    shares, steps, change = shared_out(pages.projected(profiles), pages.sharpness), 0, np.inf
    while change >= _TOLERANCE and steps < most_steps:
        profiles, lengths = unit_columns(pages.summed(shares * weights[:, None]))
        projections, before = pages.projected(profiles), shares
        leanings = site_means @ projections - weights @ projections / weights.sum()
        shares = shared_out(projections + SITE_WEIGHT * leanings[sites], pages.sharpness)
        before -= shares
        steps, change = steps + 1, weights @ np.einsum("ir,ir->i", before, before) / weights.sum()
    whole = weights @ pages.features.slice_squares(0)
    fit = fit_of(whole - weights @ projections.max(axis=1) ** 2, float(np.sqrt(whole)))
    return CoupledFactors(lengths, profiles, projections, shares, fit, steps, change < _TOLERANCE)


def _singular_start(pages: PageProfiles, rank: int) -> Floats:
    """Return the heavier end of each leading singular vector (Boutsidis and Gallopoulos, 2008)."""
    scale, (rows, _, columns) = np.sqrt(pages.weights)[:, None], pages.features.shape
    width = min(rank + _SPARE_VECTORS, rows, columns)
    right = np.random.default_rng(0).standard_normal((columns, width))
    for _ in range(_POWER_STEPS):
        left = np.linalg.qr(scale * pages.projected(right))[0]
        right = pages.summed(scale * left)
    squares, rotation = np.linalg.eigh(right.T @ right)
    rotation = rotation[:, squares > 1e-12 * squares[-1]][:, ::-1][:, :rank]
    left, right = left @ rotation, right @ rotation
    up, down = (
        unit_columns(np.maximum(sign * left, 0))[1] * unit_columns(np.maximum(sign * right, 0))[1]
        for sign in (1, -1)
    )
    return unit_columns(np.maximum(np.where(up >= down, right, -right), 0))[0]


def _merged(sums: Floats, rank: int, alike: float) -> Floats:
    """Merge the two nearest topics again and again, until `rank` unlike ones are left."""
    gram, groups = sums.T @ sums, np.eye(sums.shape[1])
    while len(gram) > 1:
        scales = reciprocal(np.sqrt(gram.diagonal()))
        cosines, apart = gram * np.outer(scales, scales), ~np.eye(len(gram), dtype=bool)
        if len(gram) <= rank:
            apart &= cosines >= alike
        if not apart.any():
            break
        # Ward's rule has no root here, and would sooner lose a small subject than join two halves.
        loss = (1 - cosines) * np.sqrt(reciprocal(scales[:, None] + scales))
        loss[scales == 0] = -1
        pair = np.unravel_index(np.where(apart, loss, np.inf).argmin(), loss.shape)
        kept, spare = sorted(map(int, pair))
        for matrix in (groups, gram, gram.T):
            matrix[:, kept] += matrix[:, spare]
        groups, gram = np.delete(groups, spare, 1), np.delete(np.delete(gram, spare, 0), spare, 1)
    return unit_columns(sums @ groups)[0]


def _heaviest_first(found: CoupledFactors) -> CoupledFactors:
    """Order the topics by weight, leaving out any that is no page's best."""
    used = np.unique(found.shares.argmax(axis=1)[found.shares.any(axis=1)])
    order = used[np.argsort(-found.weights[used], kind="stable")]
    return replace(
        found,
        weights=found.weights[order],
        profiles=found.profiles[:, order],
        projections=found.projections[:, order],
        shares=row_shares(found.shares[:, order]),
    )
