"""Storing fitted topics."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csc_array

from tophits.analysis.tensors.factors import sparsify
from tophits.common.arrays import Array, distinct, offsets, paired
from tophits.config.index import IndexSettings
from tophits.index.reader import Index
from tophits.index.topics.model import TopicModel
from tophits.index.topics.stored import MODES, TopicFacts
from tophits.store import index_tables
from tophits.store.chunked_arrays import save_arrays


def save_topics(
    index: Index, model: TopicModel, settings: IndexSettings, notes: list[str]
) -> TopicFacts:
    """Store the topics, with each of their vectors sparsified."""
    factors, error = model.factors, settings.factor_error
    arrays = {"members.topic": model.members.topics, "members.share": model.members.shares}
    matrices: dict[str, Array | csc_array | None] = dict(zip(MODES, factors.matrices, strict=True))
    matrices |= {"page_authorities": model.page_authorities, "page_hubs": model.page_hubs}
    matrices["leading"] = model.leading
    if model.tucker:
        arrays["topics.core"] = model.tucker.core.ravel()
        matrices |= zip(("hub_basis", "authority_basis"), model.tucker.factors, strict=False)
    for name, matrix in matrices.items():
        if matrix is not None:
            arrays |= _sparsified(f"topics.{name}", _columns(matrix), error)
    save_arrays(index.connection, arrays)
    pages, sites = topic_sizes(model.members.topics[:, 0], index.groups("site"), factors.rank)
    facts = TopicFacts(
        level=model.anchors.level,
        preset=settings.preset,
        solver=model.solver,
        weights=factors.weights.tolist(),
        fit=factors.fit,
        steps=list(factors.steps),
        converged=bool(factors.converged),
        error=error,
        notes=notes,
        names=model.names,
        pages=pages,
        sites=sites,
        uncited=list(model.uncited),
    )
    # Queries load only the terms that some topic kept.
    kept = distinct(arrays["topics.terms.index"]).tolist()
    index_tables.save_facts(
        index.connection,
        {
            "topics": vars(facts),
            "topic_terms": {model.keys[term]: [term, model.labels[term]] for term in kept},
            "tensor_terms": model.labels,
        },
    )
    return facts


def topic_sizes(main_topic: Array, site: Array, count: int) -> tuple[list[int], list[int]]:
    """Count each topic's pages, and the sites that they are on."""
    topic, site = main_topic[main_topic >= 0], site[main_topic >= 0]
    on_sites = distinct(paired(topic, site)) >> 32
    pages, sites = (np.bincount(each, minlength=count).tolist() for each in (topic, on_sites))
    return pages, sites


def _columns(matrix: Array | csc_array) -> Iterable[Array]:
    if isinstance(matrix, np.ndarray):
        return matrix.T
    return (matrix[:, [topic]].toarray()[:, 0] for topic in range(matrix.shape[1]))


def _sparsified(name: str, vectors: Iterable[Array], error: float) -> dict[str, Array]:
    columns = [sparsify(vector, error) for vector in vectors]
    return {
        f"{name}.first": offsets(np.array([len(values) for _, values in columns], np.int64)),
        f"{name}.index": np.concatenate([[], *(at for at, _ in columns)]).astype(np.int32),
        f"{name}.value": np.concatenate([[], *(values for _, values in columns)]),
    }
