"""Suggesting a tag for untagged sites, from the tagged ones with the same links or topics."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis import predict_labels
from tophits.common.answers import Listing
from tophits.common.arrays import Array, best_first
from tophits.common.errors import NotFoundError, UsageError
from tophits.common.formatting import counted
from tophits.config.fields import suggestion
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.tags import node_tags
from tophits.index.topics.stored import stored_topics

_FOLDS = 10


@dataclass(frozen=True)
class TagPrediction:
    """`confidence` is the share of the site's scores that went to this value."""

    site: str
    value: str
    confidence: float


@dataclass(frozen=True)
class TagPredictions(Listing[TagPrediction]):
    """`accuracy` is the share of the `tagged` sites that come out right when they are held out.

    `baseline` is the share that always guessing the commonest value would get right.
    """

    key: str
    predictions: list[TagPrediction]
    total: int
    tagged: int
    accuracy: float
    baseline: float
    notes: tuple[str, ...] = ()

    columns = ("site", "value", "confidence")

    def _items(self) -> list[TagPrediction]:
        return self.predictions

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        return ((each.site, each.value, each.confidence) for each in self.predictions)


def predict_tag(index: Index, key: str, count: int | None) -> TagPredictions:
    """Predict a tag for the crawled sites that lack it, or for all where there are only links."""
    key = key.strip().lower()
    values, labels = _labels(index, key)
    is_stored = np.isin(index.array("page.state"), (NodeState.FETCHED, NodeState.NOINDEX))
    is_crawled = np.bincount(index.groups("site")[is_stored], minlength=len(labels)) > 0
    studied = np.flatnonzero(is_crawled | (labels >= 0) | ~is_crawled.any())
    links, profiles = index.matrix("site")[studied][:, studied], _topic_profiles(index)
    labels, features = labels[studied], None if profiles is None else profiles[studied]

    found = predict_labels(links, labels, features=features)
    open_ = np.flatnonzero((labels < 0) & (found.labels >= 0))
    best = open_[best_first(found.confidence[open_], count)]
    rows = index.names(studied[best], "site"), found.labels[best], found.confidence[best].tolist()
    known = labels[labels >= 0]
    accuracy = _cross_validated(
        lambda some: predict_labels(links, some, features=features).labels, labels
    )
    baseline = float(np.bincount(known).max() / len(known))
    notes = list(index.notes)
    if unreached := int((found.labels < 0).sum()):
        notes.append(f"Nothing ties {counted(unreached, 'site')} to any that is tagged.")
    if accuracy <= baseline:
        notes.append("This is no better than guessing the commonest value; tag more sites.")
    return TagPredictions(
        key,
        [
            TagPrediction(site, values[label], share)
            for site, label, share in zip(*rows, strict=True)
        ],
        total=len(open_),
        tagged=len(known),
        accuracy=accuracy,
        baseline=baseline,
        notes=tuple(notes),
    )


def _labels(index: Index, key: str) -> tuple[list[str], Array]:
    """Return a key's values, and each site's place among them, or -1."""
    tags = node_tags(index, "site")
    spelling = {own[key].casefold(): own[key] for own in reversed(tags) if key in own}
    if not spelling:
        keys = sorted({known for own in tags for known in own})
        advice = suggestion(key, keys) if keys else "add some with `tophits sites tag`."
        raise NotFoundError(f"No kept site has the tag {key!r}; {advice}")
    if len(spelling) == 1:
        raise UsageError(f"All tagged sites have the same {key}; tag some with another value.")
    number = {value: at for at, value in enumerate(sorted(spelling))}
    labels = [number.get(own.get(key, "").casefold(), -1) for own in tags]
    return [spelling[value] for value in number], np.array(labels)


def _topic_profiles(index: Index) -> Array | None:
    """Return how much of each site's text is on each subject, if the topics are subjects."""
    topics = stored_topics(index)
    if not topics.are_subjects:
        return None
    pages = np.flatnonzero(topics.main_topic >= 0)
    on_site = (np.ones(len(pages)), (index.groups("site")[pages], np.arange(len(pages))))
    profiles: Array = csr_array(on_site, (index.size("site"), len(pages))) @ topics.shares(pages)
    return profiles**2  # a site's main subjects say what it is, not its traces of the others


def _cross_validated(predict: Callable[[Array], Array], labels: Array) -> float:
    """Return the accuracy of stratified ten-fold cross-validation."""
    known = np.random.default_rng(0).permutation(np.flatnonzero(labels >= 0))
    known = known[np.argsort(labels[known], kind="stable")]
    right = 0
    for fold in range(min(_FOLDS, len(known))):
        held, rest = known[fold::_FOLDS], labels.copy()
        rest[held] = -1
        right += int((predict(rest)[held] == labels[held]).sum())
    return right / len(known)
