"""Fitting topics to the tensor, and storing both."""

import math
import sqlite3

import numpy as np

from tophits.analysis.tensors.als import random_start, solve_als
from tophits.analysis.tensors.contractions import CompactedTensor, TensorOperator
from tophits.analysis.tensors.factors import Factors, sparsify
from tophits.analysis.tensors.greedy import solve_greedy
from tophits.analysis.tensors.model import CPModel
from tophits.analysis.tensors.nonneg import solve_nonneg
from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.common.arrays import Array, distinct, offsets
from tophits.config.index import IndexSettings
from tophits.index.links.nodes import Nodes
from tophits.index.topics.stored import MODES, TopicFacts
from tophits.index.topics.tensor import LinkTensor, link_tensor
from tophits.store import index_tables
from tophits.store.chunked_arrays import save_arrays
from tophits.store.crawled import LinkRows

_PUBLISHED_TOPICS = 20
_MOST_TOPICS = 30
_TOLERANCE, _MOST_SWEEPS = 1e-6, 500
# Entries × topics from which a fit saves more time than compiling its kernel takes.
_WORTH_COMPILING = 2_500_000


def build_topics(
    connection: sqlite3.Connection, nodes: Nodes, links: LinkRows, settings: IndexSettings
) -> TopicFacts:
    """Make, fit and store the tensor of these links."""
    found = link_tensor(connection, nodes, links, settings)
    return save_topics(connection, found, fit(found.tensor, settings), settings)


def solver_of(settings: IndexSettings) -> str:
    return settings.solver or ("greedy" if settings.preset == "paper" else "nonneg")


def topic_count(hubs: int, authorities: int, settings: IndexSettings) -> int:
    """Return how many topics to look for. With too many, the last are single hubs' lists."""
    if settings.topics or settings.preset == "paper":
        return settings.topics or _PUBLISHED_TOPICS
    suited = min(1.5 * math.sqrt(authorities), 2.5 * math.sqrt(hubs), _MOST_TOPICS)
    return max(round(suited), 1)


def fit(tensor: SparseTensor, settings: IndexSettings) -> Factors:
    """Return the factors that the settings ask for."""
    hubs, authorities = (len(distinct(indices)) for indices in tensor.coords[:2])
    work = tensor.nnz * topic_count(hubs, authorities, settings)
    compact = CompactedTensor.of(tensor, compiled=work >= _WORTH_COMPILING)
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


def save_topics(
    connection: sqlite3.Connection, found: LinkTensor, factors: Factors, settings: IndexSettings
) -> TopicFacts:
    """Store the tensor and its factors, each vector sparsified."""
    arrays = {"tensor.coords": found.tensor.coords.T, "tensor.values": found.tensor.values}
    for mode, matrix in zip(MODES, factors.matrices, strict=True):
        arrays |= _sparsified(f"topics.{mode}", matrix, settings.factor_error)
    save_arrays(connection, arrays)
    # Queries load only the terms that some topic kept.
    kept = np.unique(arrays["topics.terms.index"]).tolist()
    facts = TopicFacts(
        level=found.level,
        preset=settings.preset,
        solver=solver_of(settings),
        weights=factors.weights.tolist(),
        fit=factors.fit,
        steps=list(factors.steps),
        converged=bool(factors.converged),
        error=settings.factor_error,
        notes=[*found.notes, *_warnings(factors, settings)],
    )
    index_tables.save_facts(
        connection,
        {
            "topics": vars(facts),
            "topic_terms": {found.keys[term]: [term, found.labels[term]] for term in kept},
            "tensor_terms": found.labels,
        },
    )
    return facts


def _sparsified(name: str, matrix: Array, error: float) -> dict[str, Array]:
    columns = [sparsify(column, error) for column in matrix.T]
    return {
        f"{name}.first": offsets(np.array([len(values) for _, values in columns], np.int64)),
        f"{name}.index": np.concatenate([[], *(at for at, _ in columns)]).astype(np.int32),
        f"{name}.value": np.concatenate([[], *(values for _, values in columns)]),
    }


def _warnings(factors: Factors, settings: IndexSettings) -> list[str]:
    if not factors.rank:
        return ["There are no links to make topics of; crawl more, or index with --linked."]
    notes = []
    if factors.rank < (settings.topics or 0):
        notes.append(
            f"The links hold only {factors.rank} of the {settings.topics} topics asked for."
        )
    if not factors.converged:
        notes.append(f"The topics were still changing after {max(factors.steps):,} steps.")
    return notes
