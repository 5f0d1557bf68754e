"""Fitting topics to the anchor tensor alone: the `sites` and `paper` presets."""

import math

import numpy as np
from scipy.sparse import csc_array

from tophits.analysis.tensors.als import random_start, solve_als
from tophits.analysis.tensors.contractions import TensorOperator
from tophits.analysis.tensors.factors import Factors
from tophits.analysis.tensors.greedy import solve_greedy
from tophits.analysis.tensors.model import CPModel
from tophits.analysis.tensors.nonneg import solve_nonneg
from tophits.analysis.tensors.tucker_topics import fit_tucker
from tophits.analysis.vectors import row_shares
from tophits.common.arrays import Array, best_first, run_starts
from tophits.config.index import IndexSettings
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.topics.entries import PartitionedTensor
from tophits.index.topics.membership import Membership
from tophits.index.topics.model import TopicModel
from tophits.index.topics.tensor import LinkTensor

_PUBLISHED_TOPICS = 20
_MOST_TOPICS = 30
_TOLERANCE, _MOST_SWEEPS = 1e-6, 500
# Entries × topics from which a fit saves more time than compiling its kernel takes.
_WORTH_COMPILING = 2_500_000
_FAINT_PART = 1e-6


def fit_anchor_topics(index: Index, anchors: LinkTensor, settings: IndexSettings) -> TopicModel:
    """Return the tensor's factors as topics. A page belongs where its node scores most."""
    entries, level, tucker = anchors.entries, anchors.level, None
    if settings.solver == "tucker":  # fitted in this process, even with a cluster
        rank = topic_count(len(entries.used[0]), len(entries.used[1]), settings)
        start = "random" if settings.start == "random" else "svd"
        factors, tucker = fit_tucker(entries.whole(), rank, start, settings.seed)
    else:
        factors = fit(entries, settings)
    parts = (factors.hubs.clip(min=0) ** 2 + factors.authorities.clip(min=0) ** 2) * factors.weights
    parts[parts < _FAINT_PART * factors.weights] = 0
    rows, state = index.groups(level), index.array("page.state")
    if (state == NodeState.FETCHED).any():
        rows = np.where(state == NodeState.FETCHED, rows, -1)
    members = Membership.of(row_shares(parts), rows)
    names = [_name(index, anchors, factors, topic) for topic in range(factors.rank)]
    authorities = hubs = None
    if level != "page":
        authorities, hubs = (_at_front_pages(index, anchors, m) for m in factors.matrices[1::-1])
    model = (factors, anchors.keys, anchors.labels, names, members, authorities, hubs)
    return TopicModel(solver_of(settings), anchors, *model, tucker=tucker)


def solver_of(settings: IndexSettings) -> str:
    return settings.solver or ("greedy" if settings.preset == "paper" else "nonneg")


def topic_count(hubs: int, authorities: int, settings: IndexSettings) -> int:
    """Return how many topics to look for. With too many, the last are single hubs' lists."""
    if settings.topics or settings.preset == "paper":
        return settings.topics or _PUBLISHED_TOPICS
    suited = min(1.5 * math.sqrt(authorities), 2.5 * math.sqrt(hubs), _MOST_TOPICS)
    return max(round(suited), 1)


def fit(tensor: PartitionedTensor, settings: IndexSettings) -> Factors:
    """Return the factors that the settings ask for."""
    hubs, authorities, _ = map(len, tensor.used)
    work = tensor.nnz * topic_count(hubs, authorities, settings)
    compact = tensor.compacted(compiled=work >= _WORTH_COMPILING)
    return compact.expand(solved(compact.entries, tensor.nnz, settings))


def solved(tensor: TensorOperator, entries: int, settings: IndexSettings) -> Factors:
    """As `fit`, for a tensor without empty slices, wherever its entries are."""
    rank, solver = topic_count(tensor.shape[0], tensor.shape[1], settings), solver_of(settings)
    if solver == "greedy":
        return solve_greedy(tensor, rank, extrapolate=settings.preset != "paper")
    if settings.start == "random":
        start = random_start(tensor.shape, min(rank, entries), settings.seed)
    elif solver == "als":
        greedy = solve_greedy(tensor, rank, extrapolate=True)
        start = CPModel(greedy.weights, list(greedy.matrices))
    else:
        start = CPModel.empty(tensor.shape)
    if solver == "als":
        return solve_als(tensor, start, _TOLERANCE, _MOST_SWEEPS)
    return solve_nonneg(tensor, start, rank, _TOLERANCE, _MOST_SWEEPS)


def _name(index: Index, anchors: LinkTensor, factors: Factors, topic: int) -> str:
    """Return a topic's three best terms or, if it has none, its best authority."""
    terms = factors.terms[:, topic]
    best = [at for at in best_first(terms, 3).tolist() if terms[at] > _FAINT_PART]
    name = ", ".join(anchors.labels[at] for at in best)
    return name or index.names(best_first(factors.authorities[:, topic], 1), anchors.level)[0]


def _at_front_pages(index: Index, anchors: LinkTensor, scores: Array) -> csc_array:
    """Give each node's scores to the page that stands for it."""
    group = index.groups(anchors.level)
    order = np.lexsort((index.array("page.depth"), index.array("page.state"), group))
    found = csc_array(scores)
    fronts = order[run_starts(group[order])]
    by_page = (found.data, fronts[found.indices], found.indptr)
    return csc_array(by_page, (len(group), scores.shape[1])).sorted_indices()
