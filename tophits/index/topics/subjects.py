"""Fitting subjects: topics made of the pages' text and the anchor tensor together."""

import math

import numpy as np
from scipy.sparse import csc_array, csr_array

from tophits.analysis.tensors.contractions import TensorOperator
from tophits.analysis.tensors.coupled import (
    CoupledData,
    CoupledFactors,
    CoupledLinks,
    solve_coupled,
)
from tophits.analysis.tensors.factors import Factors
from tophits.analysis.tensors.model import unit_columns
from tophits.common.arrays import Array, distinct
from tophits.common.partitions import Partitioned, Runner
from tophits.index.reader import Index
from tophits.index.topics.authorities import node_scores, page_scores, relevance
from tophits.index.topics.entries import Entries, PartitionedTensor
from tophits.index.topics.model import Membership, TopicModel
from tophits.index.topics.naming import topic_names
from tophits.index.topics.page_terms import PageTerms
from tophits.index.topics.stored import COUPLED
from tophits.index.topics.tensor import LinkTensor
from tophits.store.crawled import LinkRows

_MOST_TOPICS = 30
# Entries × topics from which a fit saves more time than compiling its kernel takes.
_WORTH_COMPILING = 30_000_000


def subject_count(text: PageTerms) -> int:
    """Return how many subjects to look for."""
    sites = len(distinct(text.sites))
    by_sites = 2.4 * math.sqrt(sites) if sites >= 12 else _MOST_TOPICS
    return max(int(min(math.sqrt(len(text.pages) / 1.5), by_sites, _MOST_TOPICS)), 1)


def fit_subjects(
    index: Index, text: PageTerms, anchors: LinkTensor, links: Partitioned[LinkRows], count: int
) -> TopicModel:
    """Return at most `count` subjects, over the anchor tensor's nodes, and its terms and more."""
    places = np.arange(len(text.pages))
    group, shape = index.groups(anchors.level), (index.size(anchors.level), len(places))
    holds = csr_array((text.weights, (group[text.pages], places)), shape)
    tensor = _coupled_links(text, anchors, holds, count)
    operator = _text_operator(text.matrix, links.runner)
    found = solve_coupled(CoupledData(operator, text.weights, text.sites, tensor), count)
    rows = np.full(index.size(), -1)
    rows[text.pages] = places
    page_hubs, page_authorities = (
        _placed(scores, text.pages, len(rows)) for scores in page_scores(links, rows, text, found)
    )
    if anchors.level == "page":
        hubs, authorities = page_hubs.toarray(), page_authorities.toarray()
    else:
        by_node = node_scores(holds, found, tensor, anchors.entries.used)
        hubs, authorities = (unit_columns(scores)[0] for scores in by_node)
    keys, labels, terms = _over_all_terms(found, text, anchors)
    outcome = (found.fit, (found.steps,), found.converged)
    factors = Factors(found.weights, hubs, authorities, terms, *outcome)
    names = topic_names(index, text, found.terms, relevance(found))
    by_page = (None, None) if anchors.level == "page" else (page_authorities, page_hubs)
    members = Membership.of(found.shares, rows)
    return TopicModel(COUPLED, factors, keys, labels, names, members, *by_page)


def _text_operator(matrix: csr_array, runner: Runner) -> TensorOperator:
    """Return the text as a page × 1 × term tensor, where the runner keeps its work."""
    whole = matrix.tocoo()
    parts = (
        Entries(whole.row[at], np.zeros_like(whole.row[at]), whole.col[at], whole.data[at])
        for at in runner.slices(whole.nnz)
    )
    tensor = PartitionedTensor(runner.partitioned(parts), (matrix.shape[0], 1, matrix.shape[1]))
    return tensor.compacted(compiled=False).entries


def _coupled_links(
    text: PageTerms, anchors: LinkTensor, holds: csr_array, count: int
) -> CoupledLinks | None:
    entries = anchors.entries
    if not entries.nnz:
        return None
    column = {key: at for at, key in enumerate(text.keys)}
    terms = np.array([column.get(anchors.keys[term], -1) for term in entries.used[2].tolist()])
    known = np.flatnonzero(terms >= 0)
    same = csr_array((np.ones(len(known)), (known, terms[known])), (len(terms), len(text.keys)))
    tensor = entries.compacted(compiled=entries.nnz * count >= _WORTH_COMPILING).entries
    return CoupledLinks(tensor, holds[entries.used[0]], holds[entries.used[1]], same)


def _placed(scores: Array, pages: Array, size: int) -> csc_array:
    """Return unit columns with a row for each of `size` nodes, without the negligible scores."""
    scores = unit_columns(scores)[0]
    row, topic = np.nonzero(scores > 1e-6)
    return csc_array((scores[row, topic], (pages[row], topic)), (size, scores.shape[1]))


def _over_all_terms(
    found: CoupledFactors, text: PageTerms, anchors: LinkTensor
) -> tuple[list[str], list[str], Array]:
    """Return keys, labels and term factors for the tensor's terms, and then the text's others."""
    labels = dict(zip(anchors.keys, anchors.labels, strict=True))
    labels |= dict(zip(text.keys, text.labels, strict=True))
    place = {key: at for at, key in enumerate(labels)}
    terms = np.zeros((len(labels), len(found.weights)))
    terms[[place[key] for key in text.keys]] = found.terms
    return list(labels), list(labels.values()), terms
