"""From clusters of pages to topics, with their three lists and their names."""

import numpy as np
from scipy.sparse import csc_array

from tophits.analysis.tensors.factors import Factors
from tophits.analysis.tensors.model import unit_columns
from tophits.analysis.vectors import row_shares
from tophits.common.arrays import Array
from tophits.index.reader import Index
from tophits.index.topics.membership import Membership
from tophits.index.topics.model import TopicModel
from tophits.index.topics.stored import SUBJECTS
from tophits.index.topics.subjects.authorities import Citations, leading_scores
from tophits.index.topics.subjects.clustering import Subjects
from tophits.index.topics.subjects.page_terms import PageTerms
from tophits.index.topics.subjects.recipe import Recipe
from tophits.index.topics.tensor import LinkTensor

_NEGLIGIBLE = 1e-7


def subject_topics(
    index: Index, subjects: Subjects, citations: Citations, names: list[str], recipe: Recipe
) -> TopicModel:
    """Return subjects as topics over the tensor's nodes, and over its terms and the text's others.

    A topic that cites nothing has its leading nodes as authorities.
    """
    corpus, clusters, level = subjects.corpus, subjects.clusters, citations.level
    anchors = citations.anchors
    keys, labels, terms = _over_all_terms(subjects.terms, subjects.text, anchors)
    relevance = subjects.relevance
    leading = leading_scores(index, level, corpus.pages, relevance * subjects.page_weights[:, None])
    rows = np.arange(len(corpus.pages))
    shares = Membership.of(subjects.shares, rows).dense(len(subjects.weights))  # as they are stored
    roles = citations.roles(
        corpus.pages, shares, terms[: len(anchors.keys)], recipe, row_shares(relevance)
    )
    is_cited = roles.authorities.any(axis=0)
    hubs, authorities = roles.hubs, np.where(is_cited, roles.authorities, leading)
    outcome = clusters.fit, (clusters.steps,), clusters.converged
    by_page = None, None
    if level != "page":
        by_page = tuple(
            _at_pages(s, corpus.pages, index.size()) for s in (relevance, roles.page_hubs)
        )
    return TopicModel(
        SUBJECTS,
        anchors,
        Factors(subjects.weights, hubs, authorities, terms, *outcome),
        keys,
        labels,
        names,
        Membership.of(subjects.shares, subjects.of_nodes(index, rows)),
        *by_page,
        leading=leading,
        uncited=np.flatnonzero(~is_cited).tolist(),
    )


def _at_pages(scores: Array, pages: Array, size: int) -> csc_array:
    """Return unit columns with a row for each of `size` nodes, without the negligible scores."""
    scores = unit_columns(scores)[0]
    row, topic = np.nonzero(scores > _NEGLIGIBLE)
    return csc_array((scores[row, topic], (pages[row], topic)), (size, scores.shape[1]))


def _over_all_terms(
    own_terms: Array, text: PageTerms, anchors: LinkTensor
) -> tuple[list[str], list[str], Array]:
    """Return keys, labels and term factors for the tensor's terms, and then the text's others."""
    labels = dict(zip(anchors.keys, anchors.labels, strict=True))
    labels |= dict(zip(text.keys, text.labels, strict=True))
    place = {key: at for at, key in enumerate(labels)}
    terms = np.zeros((len(labels), own_terms.shape[1]))
    terms[[place[key] for key in text.keys]] = own_terms
    return list(labels), list(labels.values()), terms
