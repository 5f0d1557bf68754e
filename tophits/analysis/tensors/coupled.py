"""Subjects: TOPHITS's mutual reinforcement, coupled with the pages' own text.

A topic's terms are the sum of its pages' words and of the anchors between them. A page's affinity
to a topic is its cosine with those terms, plus what its links and its site say. Each page is then
shared out among the topics, mostly to its best, and the two steps repeat.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.tensors.contractions import TensorOperator
from tophits.analysis.tensors.model import fit_of, unit_columns
from tophits.analysis.threads import serial_blas
from tophits.analysis.vectors import Floats, Ints, reciprocal

#: A page's shares are in proportion to its affinities, raised to this power.
SHARPNESS = 8
#: What a page's links, and the rest of its site, count for beside its own words.
LINK_WEIGHT, SITE_WEIGHT = 0.3, 1.0
_TOLERANCE, _MOST_STEPS = 1e-4, 100
_SPARE_VECTORS, _POWER_STEPS = 10, 4


@dataclass(frozen=True, eq=False)
class CoupledLinks:
    """A hub × authority × anchor tensor, and how its three modes meet the text.

    `hubs` and `authorities` have a row for each index of their mode, with the weight of each page
    that it holds; `anchors` has a 1 for each index of the third mode at the same term of the text.
    """

    tensor: TensorOperator
    hubs: csr_array
    authorities: csr_array
    anchors: csr_array


@dataclass(frozen=True, eq=False)
class CoupledData:
    """What is fitted. `text` is page × 1 × term with unit rows; the rest is by page."""

    text: TensorOperator
    weights: Floats
    sites: Ints
    links: CoupledLinks | None = None


@dataclass(frozen=True, eq=False)
class CoupledFactors:
    """A column for each topic, heaviest first. `terms` has unit columns, and `shares` unit sums.

    `weights` sum the pages' weighted cosines with each topic. `fit` is that of the text.
    """

    weights: Floats
    terms: Floats
    cosines: Floats
    shares: Floats
    fit: float
    steps: int
    converged: bool


def solve_coupled(data: CoupledData, rank: int, start: Floats | None = None) -> CoupledFactors:
    """Return at most `rank` topics, from the text's leading singular vectors or `start` terms."""
    with serial_blas():
        terms = _singular_start(data, rank) if start is None else start
        return _heaviest_first(_reinforced(data, terms))


def shared_out(affinities: Floats, sharpness: float = SHARPNESS) -> Floats:
    """Return rows that sum to 1, or to 0 where no affinity is positive."""
    shares = np.maximum(affinities, 0.0)
    shares *= reciprocal(shares.max(axis=1, initial=0.0))[:, None]
    shares **= sharpness
    shares *= reciprocal(shares.sum(axis=1))[:, None]
    return shares


def row_shares(matrix: csr_array) -> csr_array:
    """Return a matrix with each row scaled to sum 1."""
    return csr_array(matrix * reciprocal(matrix.sum(axis=1))[:, None])


def _reinforced(data: CoupledData, terms: Floats) -> CoupledFactors:
    context, weights = _PageContext(data), data.weights
    cosines = _cosines(data.text, terms)
    shares, steps, change = shared_out(cosines), 0, np.inf
    while change >= _TOLERANCE and steps < _MOST_STEPS:
        terms = unit_columns(_summed_terms(data.text, shares * weights[:, None]))[0]
        cosines, before = _cosines(data.text, terms), shares
        shares = shared_out(cosines + context.affinities(cosines, shares, terms))
        steps, change = steps + 1, weights @ ((shares - before) ** 2).sum(axis=1) / weights.sum()
    held = shares * cosines
    unexplained = data.text.slice_squares(0) - cosines.max(axis=1, initial=0.0) ** 2
    fit = fit_of(weights @ unexplained, np.sqrt(weights @ data.text.slice_squares(0)))
    return CoupledFactors(weights @ held, terms, cosines, shares, fit, steps, change < _TOLERANCE)


class _PageContext:
    """What a page's site and links add to its affinities."""

    def __init__(self, data: CoupledData) -> None:
        self._data, pages = data, np.arange(len(data.sites))
        self._site_means = row_shares(csr_array((data.weights, (data.sites, pages))))
        if links := data.links:
            self._means = row_shares(links.hubs), row_shares(links.authorities)
            self._owners = [(ends > 0).T.astype(float) for ends in (links.hubs, links.authorities)]
            squares = (links.tensor.slice_squares(mode) for mode in (0, 1))
            self._scales = [reciprocal(np.sqrt(each))[:, None] for each in squares]

    def affinities(self, cosines: Floats, shares: Floats, terms: Floats) -> Floats:
        data = self._data
        overall = data.weights @ cosines / data.weights.sum()
        added: Floats = SITE_WEIGHT * (self._site_means @ cosines - overall)[data.sites]
        if data.links and LINK_WEIGHT:
            factors = [*(mean @ shares for mean in self._means), data.links.anchors @ terms]
            for mode, (owners, scale) in enumerate(zip(self._owners, self._scales, strict=True)):
                added += owners @ (LINK_WEIGHT * scale * data.links.tensor.mttkrp(mode, factors))
        return added


def _cosines(text: TensorOperator, terms: Floats) -> Floats:
    return text.mttkrp(0, [terms[:0], np.ones((1, terms.shape[1])), terms])


def _summed_terms(text: TensorOperator, pages: Floats) -> Floats:
    return text.mttkrp(2, [pages, np.ones((1, pages.shape[1])), pages[:0]])


def _singular_start(data: CoupledData, rank: int) -> Floats:
    """Return the heavier end of each leading singular vector (Boutsidis and Gallopoulos, 2008)."""
    scale = np.sqrt(data.weights)[:, None]
    width = min(rank + _SPARE_VECTORS, data.text.shape[0], data.text.shape[2])
    terms = np.random.default_rng(0).standard_normal((data.text.shape[2], width))
    for _ in range(_POWER_STEPS):
        pages = np.linalg.qr(scale * _cosines(data.text, terms))[0]
        terms = _summed_terms(data.text, scale * pages)
    terms, _, rotation = np.linalg.svd(terms, full_matrices=False)
    terms, pages = terms[:, :rank], pages @ rotation[:rank].T
    up, down = (
        unit_columns(np.maximum(sign * terms, 0))[1] * unit_columns(np.maximum(sign * pages, 0))[1]
        for sign in (1, -1)
    )
    return unit_columns(np.maximum(np.where(up >= down, terms, -terms), 0))[0]


def _heaviest_first(found: CoupledFactors) -> CoupledFactors:
    """Order the topics by weight, leaving out any that is no page's best."""
    used = np.unique(found.shares.argmax(axis=1))
    order = used[np.argsort(-found.weights[used], kind="stable")]
    shares = found.shares[:, order]
    return replace(
        found,
        weights=found.weights[order],
        terms=found.terms[:, order],
        cosines=found.cosines[:, order],
        shares=shares * reciprocal(shares.sum(axis=1))[:, None],
    )
