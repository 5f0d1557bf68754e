"""The graphs, the tensor and the factors as arrays with their labels."""

from dataclasses import dataclass

import numpy as np

from tophits.analysis.tensors.factors import Factors
from tophits.analysis.tensors.hooi import Tucker
from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.config.index import Level
from tophits.config.rank import RankSettings
from tophits.config.search import SearchSettings
from tophits.index.reader import Index
from tophits.index.topics.stored import SparseFactors, stored_topics
from tophits.index.tucker_query import stored_core
from tophits.reports.labelled_graph import Graph as Graph
from tophits.reports.node_attributes import Attributes, node_attributes
from tophits.reports.rank_request import RankRequest
from tophits.reports.ranking import solve, stored_nodes
from tophits.search.baseset import base_set_of
from tophits.search.neighbourhood import rank_base_set


@dataclass(frozen=True, eq=False)
class LabelledTensor:
    """The hub × authority × term tensor; `nodes` labels the first two modes."""

    tensor: SparseTensor
    nodes: list[str]
    terms: list[str]


@dataclass(frozen=True, eq=False)
class LabelledFactors:
    """The stored factors, each vector within `error` of the fitted one, and their rows' labels.

    With the Tucker solver, `tucker` is the model, and `factors` are its topics.
    """

    factors: Factors
    nodes: list[str]
    terms: list[str]
    error: float
    tucker: Tucker | None = None


def whole_graph(index: Index, level: Level, stored: RankSettings | None = None) -> Graph:
    """Return a level's graph or, given settings to rank it by, that of the stored pages alone."""
    nodes, links = np.arange(index.size(level)), index.matrix(level, weighted=True)
    pagerank = index.array(f"{level}.pagerank")
    if stored:
        nodes = stored_nodes(index, level)
        pagerank = solve(index, RankRequest(stored, level=level, stored=True))[0]
        links = links[nodes][:, nodes]
    return Graph(links, index.names(nodes, level), node_attributes(index, level, nodes, pagerank))


def base_graph(index: Index, query: str, settings: SearchSettings) -> Graph:
    """Return a query's base set with its authority weights, and each page's HITS scores."""
    base = base_set_of(index, query, settings)
    attributes: Attributes = {"root": base.in_root, "relevance": base.text}
    attributes |= node_attributes(index, "page", base.nodes, index.array("page.pagerank"))
    for name in ("authority", "hub"):
        scored = rank_base_set(base, "hits", hubs=name == "hub")
        attributes[name] = scored.scores[np.argsort(scored.nodes)]
    return Graph(base.authority_links, index.names(base.nodes), attributes)


def stored_tensor(index: Index) -> LabelledTensor:
    nodes, terms = _labels(index)
    coords, values = index.array("tensor.coords").T, index.array("tensor.values")
    tensor = SparseTensor(coords, values, (len(nodes), len(nodes), len(terms)))
    return LabelledTensor(tensor, nodes, terms)


def stored_factors(index: Index) -> LabelledFactors:
    stored, (nodes, terms) = stored_topics(index), _labels(index)
    facts = stored.facts
    factors = Factors(
        weights=np.array(facts.weights),
        hubs=stored.hubs.dense(len(nodes)),
        authorities=stored.authorities.dense(len(nodes)),
        terms=stored.terms.dense(len(terms)),
        fit=facts.fit,
        steps=tuple(facts.steps),
        converged=facts.converged,
    )
    tucker = None
    if facts.solver == "tucker":
        u, v = (SparseFactors(index, f"{r}_basis").dense(len(nodes)) for r in ("hub", "authority"))
        core, progress = stored_core(index).copy(), (facts.fit, facts.steps[0], facts.converged)
        tucker = Tucker(core, (u, v, factors.terms), *progress)
    return LabelledFactors(factors, nodes, terms, facts.error, tucker)


def _labels(index: Index) -> tuple[list[str], list[str]]:
    level = stored_topics(index).facts.level
    return index.names(np.arange(index.size(level)), level), list(index.fact("tensor_terms"))
