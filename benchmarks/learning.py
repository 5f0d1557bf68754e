"""Learning to rank: the weights of BM25F and of the signals that best order judged candidates.

It maximises nDCG, made smooth as in ApproxNDCG (Qin, Liu and Li, 2010).
"""

from collections.abc import Callable, Sequence
from dataclasses import astuple
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from threadpoolctl import threadpool_limits

from benchmarks.examples import NEUTRAL, Example, TermKind
from tophits.common.arrays import Array, offsets, spans
from tophits.index.text.fields import FIELDS, TextField
from tophits.search.signals import SIGNALS, Signal
from tophits.search.weights import DEFAULT_WEIGHTS, Weights

_NEUTRAL_LOGS = np.log(np.hstack(astuple(NEUTRAL)))
# Scores are measured in standard deviations of this many of a query's best candidates.
CONTENDERS, _LEAST_VARIANCE = 40, 1e-3
# The slope of the sigmoid by which one page passes another. A gentle one has fewer local optima.
SHARPNESS = 3, 10
# What it costs in nDCG to move a signal's weight from 0, or a logarithm of BM25F's from neutral.
SIGNAL_RIDGE, BM25F_RIDGE = 2e-5, 1e-3


class Model(NamedTuple):
    weights: Weights
    signals: tuple[Signal, ...]

    def point(self) -> Array:
        """Return the argument of an `Objective`."""
        logs = np.log(np.hstack(astuple(self.weights)))
        return np.concatenate([logs, [signal.weight for signal in self.signals]])


SHIPPED = Model(DEFAULT_WEIGHTS, SIGNALS)


class Objective:
    """The mean smooth nDCG of some examples, each by its `importance`, and its gradient.

    Its argument is the logarithms of the `Weights`, followed by the weights of the `signals`.
    """

    def __init__(
        self, examples: Sequence[Example], importance: Array, signals: Sequence[Signal]
    ) -> None:
        sizes = np.array([len(one.grades) for one in examples])
        firsts, query = offsets(sizes), np.arange(len(sizes)).repeat(sizes)
        placed = (
            e._replace(holders=e.holders + at) for e, at in zip(examples, firsts, strict=False)
        )
        self._rows = rows = Example(*map(np.concatenate, zip(*placed, strict=True)))
        self._saturates_as = np.where(rows.kinds == TermKind.PART, TermKind.WORD, rows.kinds)
        self._adds = np.array([signal.adds for signal in signals])
        self._relevant = np.flatnonzero(rows.grades)
        own = query[self._relevant]
        ideal = np.array([_ideal_gain(one.grades) for one in examples])
        self._gains = rows.grades[self._relevant] * (importance / importance.sum() / ideal)[own]
        # Each relevant candidate is set against every candidate of its query, itself included.
        self._judged = np.arange(len(own)).repeat(sizes[own])
        self._rivals = spans(firsts[own], sizes[own])
        neutral = self.log_scores(np.concatenate([_NEUTRAL_LOGS, 0 * self._adds]))[0]
        is_contender = np.lexsort((-neutral, query)).argsort() - firsts[query] < CONTENDERS
        self._query, self._contending = query, is_contender / sizes.clip(max=CONTENDERS)[query]

    def __call__(self, point: Array, sharpness: float) -> tuple[float, Array]:
        scores, backward = self.log_scores(point)
        query, share = self._query, self._contending
        # Scores are standardised, or large weights would gain by merely sharpening the ranks.
        scores -= np.bincount(query, share * scores)[query]
        spread = np.sqrt(np.bincount(query, share * scores**2) + _LEAST_VARIANCE)[query]
        scores /= spread
        margins = scores[self._rivals] - scores[self._relevant][self._judged]
        passing = expit(sharpness * margins)
        ranks = 0.5 + np.bincount(self._judged, passing)
        discounts = np.log2(1 + ranks)
        by_rank = -self._gains / (discounts**2 * (1 + ranks) * np.log(2))
        by_margin = by_rank[self._judged] * sharpness * passing * (1 - passing)
        by_score = np.bincount(self._rivals, by_margin, len(scores))
        by_score[self._relevant] -= np.bincount(self._judged, by_margin)
        by_score -= share * scores * np.bincount(query, by_score * scores)[query]
        by_score /= spread
        return float(np.sum(self._gains / discounts)), backward(by_score)

    def log_scores(self, point: Array) -> tuple[Array, Callable[[Array], Array]]:
        """Return the logarithm of each score over its query's idf; and the chain rule back."""
        rows, (logs, weights) = self._rows, np.split(point, [len(_NEUTRAL_LOGS)])
        bm25f = _unpacked(np.exp(logs))
        b = np.array(bm25f.length_damping)
        saturations = np.array([bm25f.saturation, bm25f.gram_saturation, bm25f.name_saturation])
        k1 = saturations[self._saturates_as]
        norms = 1 - b + b * rows.lengths
        parts = rows.counts * np.array(bm25f.fields) / norms
        frequency = parts @ np.ones(FIELDS)
        worth = rows.idf * np.array([1, 1, bm25f.name, bm25f.query_part])[rows.kinds]
        terms = worth * (frequency + k1 * rows.site_fits) / (frequency + k1)
        sums = np.bincount(rows.holders, terms, len(rows.grades))
        sums += rows.values @ (weights * self._adds)

        def backward(by_score: Array) -> Array:
            by_sum = by_score / sums
            by_term = by_sum[rows.holders]
            by_frequency = by_term * worth * (1 - rows.site_fits) * k1 / (frequency + k1) ** 2
            by_logs = [
                *by_frequency @ parts,
                *b * (by_frequency @ (parts * (1 - rows.lengths) / norms)),
                *np.bincount(self._saturates_as, -by_frequency * frequency, len(saturations)),
                *np.bincount(rows.kinds, by_term * terms, len(TermKind))[TermKind.NAME :],
            ]
            by_weights = np.where(self._adds, by_sum @ rows.values, by_score @ rows.values)
            return np.concatenate([by_logs, by_weights])

        return np.log(sums * rows.penalties) + rows.values @ (weights * ~self._adds), backward


def fit(
    examples: Sequence[Example],
    importance: Array,
    signals: Sequence[Signal],
    start: Model | None = None,
    without: str = "",
) -> Model:
    """Return the model that orders the examples best, to two decimals. No weight is negative.

    A model to `start` from saves time. The signal that it is to do `without` gets the weight 0.
    """
    objective = Objective(examples, importance, signals)
    neutral = np.concatenate([_NEUTRAL_LOGS, np.zeros(len(signals))])
    ridge = np.repeat([BM25F_RIDGE, SIGNAL_RIDGE], [len(_NEUTRAL_LOGS), len(signals)])

    def loss(point: Array, sharpness: float) -> tuple[float, Array]:
        (value, gradient), moved = objective(point, sharpness), point - neutral
        return ridge @ moved**2 - value, 2 * ridge * moved - gradient

    # The body is the unit of the other fields, and b stays below 1.
    bounds = [(None, None)] * FIELDS + [(None, -0.01)] * FIELDS
    bounds[TextField.BODY] = 0, 0
    bounds += [(None, None)] * (len(_NEUTRAL_LOGS) - len(bounds))
    bounds += [(0, 0 if signal.name == without else None) for signal in signals]
    point = start.point() if start else neutral
    options = {"ftol": 1e-10, "gtol": 1e-7, "maxcor": len(point)}
    for sharpness in SHARPNESS[-1:] if start else SHARPNESS:
        with threadpool_limits(1):  # so that sums are rounded alike on any number of cores
            found = minimize(loss, point, (sharpness,), jac=True, bounds=bounds, options=options)
        point = found.x
    logs, weights = np.split(point, [len(_NEUTRAL_LOGS)])
    fitted = zip(signals, weights.round(2).tolist(), strict=True)
    return Model(
        _unpacked(np.exp(logs).round(2)),
        tuple(signal._replace(weight=weight) for signal, weight in fitted),
    )


def _unpacked(numbers: Array) -> Weights:
    fields, damping, rest = (part.tolist() for part in np.split(numbers, [FIELDS, 2 * FIELDS]))
    return Weights(tuple(fields), tuple(damping), *rest)


def _ideal_gain(grades: Array) -> float:
    return float(np.sort(grades)[::-1] @ (1 / np.log2(np.arange(len(grades)) + 2)))
