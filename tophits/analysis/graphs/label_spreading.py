"""Predicting the nodes' labels from a few, by label spreading (Zhou et al., NIPS 2003)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csr_array

from tophits.analysis import validation
from tophits.analysis.graphs.labelled import by_node, is_networkx, labelled, networkx_links
from tophits.analysis.vectors import Floats, Ints, reciprocal
from tophits.common.errors import UsageError

# In the vote, a node that links here counts this many times as much as one that is linked to.
IN_LINK_VOTES = 2
# And a given label this many times as much as a predicted one.
KNOWN_VOTES = 2
MAX_SCORES = 50_000_000


@dataclass(frozen=True, eq=False)
class LabelPrediction:
    """A label for each node: the given one, a predicted one, or −1 where no label reaches.

    `confidence` is the label's share of the node's scores: 1 where given, 0 where there is none.
    """

    labels: Ints
    confidence: Floats
    steps: int
    residual: float
    converged: bool


def predict_labels(
    links: validation.Matrix,
    labels: ArrayLike | Mapping[Any, Any],
    *,
    features: validation.Matrix | None = None,
    feature_weight: float = 0.5,
    alpha: float = 0.9,
    weighted: bool = False,
    tolerance: float = 1e-6,
    max_steps: int = 1_000,
) -> LabelPrediction:
    """Spread the known labels over the links in both directions, then let neighbours vote.

    `labels` has a whole number for each node, and −1 where it is unknown. `features` has a row of
    non-negative numbers for each node, such as its topics' shares: nodes with like rows are
    neighbours too, and such ties make up `feature_weight` of all.

    >>> path = [[0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [0] * 5, [0] * 5]
    >>> predict_labels(path, [7, -1, -1, 9, -1]).labels
    array([ 7,  7,  9,  9, -1])
    """
    validation.check_fraction(feature_weight, "feature_weight")
    validation.check_fraction(alpha, "alpha")
    validation.check_stopping(tolerance, max_steps)
    if not 0 < alpha < 1:
        raise UsageError(f"Give alpha as a number above 0 and below 1, not {alpha!r}.")
    graph, names = (links if is_networkx(links) else None), None
    if graph is not None:
        links = networkx_links(graph)
        if isinstance(labels, Mapping):
            labels, names = _numbered(labels, graph)
        features = by_node(features, graph, "features")
    links = validation.as_links(links, weighted)
    given = _checked_labels(labels, links.shape[0])
    ties = _AffinityOperator(links, features, feature_weight)
    found = _predict(ties, given, alpha, tolerance, max_steps)
    if names is not None:
        found = replace(found, labels=names[found.labels])
    return found if graph is None else labelled(found, graph)


class _AffinityOperator:
    """Ties between nodes: their links, and the features that they share, never multiplied out."""

    def __init__(self, links: csr_array, features: Any, feature_weight: float) -> None:
        size = links.shape[0]
        links = csr_array(links - sparse.diags_array(links.diagonal(), shape=links.shape))
        self._shares = _feature_shares(features, size)
        self._per_feature = reciprocal(self._shares.sum(axis=0))
        self._with_itself = self._shares.power(2) @ self._per_feature
        undirected = links.maximum(links.T)
        by_features = float(self._shares.sum() - self._with_itself.sum())
        by_links = float(undirected.sum())
        has_both = by_links and by_features > 1e-9
        self._feature_scale = feature_weight * by_links / by_features if has_both else 1.0
        link_scale = 1 - feature_weight if has_both else 1.0
        self._undirected = link_scale * undirected
        self._voters = link_scale * (links + IN_LINK_VOTES * links.T) / ((1 + IN_LINK_VOTES) / 2)

    def spread(self, scores: Floats) -> Floats:
        """Return each node's sum over its neighbours."""
        return self._plus_features(self._undirected @ scores, scores)

    def votes(self, ballots: Floats) -> Floats:
        """The same, but counting for more the nodes that link to it."""
        return self._plus_features(self._voters @ ballots, ballots)

    def _plus_features(self, sums: Floats, scores: Floats) -> Floats:
        if self._shares.nnz:
            shared = self._shares @ (self._per_feature[:, None] * (self._shares.T @ scores))
            others = shared - self._with_itself[:, None] * scores
            sums += self._feature_scale * np.where(others > 1e-12 * shared, others, 0.0)
        return sums


def _predict(
    ties: _AffinityOperator, given: Ints, alpha: float, tolerance: float, max_steps: int
) -> LabelPrediction:
    known = given >= 0
    classes = np.unique(given[known])
    if len(given) * len(classes) > MAX_SCORES:
        raise UsageError(
            f"{len(classes):,} labels are too many for {len(given):,} nodes; merge the rare ones."
        )
    seeds = (given[:, None] == classes).astype(np.float64)
    scale = np.sqrt(reciprocal(ties.spread(np.ones((len(given), 1)))))
    scores, steps, residual = seeds, 0, np.inf
    while residual > tolerance and steps < max_steps:
        moved = seeds + alpha * scale * ties.spread(scale * scores)
        residual = float((np.abs(moved - scores).sum(axis=0) / moved.sum(axis=0)).max())
        scores, steps = moved, steps + 1
    # A class with more known nodes would otherwise win everywhere far from them.
    spread = _row_shares(scores / scores.sum(axis=0))
    leaders = _row_shares((spread == spread.max(axis=1, keepdims=True)) * spread)
    votes = ties.votes(np.where(known[:, None], KNOWN_VOTES * seeds, leaders))
    total = _row_shares(spread + _row_shares(votes * np.sqrt(reciprocal(votes.sum(axis=0)))))
    best = np.where(total.any(axis=1), classes[total.argmax(axis=1)], -1)
    labels, confidence = np.where(known, given, best), np.where(known, 1.0, total.max(axis=1))
    return LabelPrediction(labels, confidence, steps, residual, residual <= tolerance)


def _row_shares(table: Floats) -> Floats:
    return table * reciprocal(table.sum(axis=1, keepdims=True))


def _feature_shares(features: Any, size: int) -> csr_array:
    if features is None:
        return csr_array((size, 1))
    table = features if sparse.issparse(features) else validation.as_numbers(features, "features")
    if table.ndim != 2 or table.shape[0] != size:
        raise UsageError(f"Give features one row for each of the {size} nodes.")
    rows = csr_array(table, dtype=np.float64)
    if not np.all(np.isfinite(rows.data) & (rows.data >= 0)):
        raise UsageError("The numbers in features must be finite and not negative.")
    return csr_array(sparse.diags_array(reciprocal(rows.sum(axis=1))) @ rows)


def _checked_labels(labels: Any, size: int) -> Ints:
    given = np.asarray(labels)
    if given.shape != (size,) or (size and (given.dtype.kind not in "iu" or given.min() < -1)):
        raise UsageError(f"Give each of the {size} nodes a whole number as its label, or -1.")
    if not (given >= 0).any():
        raise UsageError("Give at least one node a label, to predict the others from.")
    return given.astype(np.int64)


def _numbered(labels: Mapping[Any, Any], graph: Any) -> tuple[list[int], Any]:
    """Number labels of any type. The names end with None, which is what −1 then looks up."""
    numbers: dict[Any, int] = {}
    known = {n: numbers.setdefault(v, len(numbers)) for n, v in labels.items() if v is not None}
    return by_node(known, graph, "labels", -1), np.fromiter([*numbers, None], object)
