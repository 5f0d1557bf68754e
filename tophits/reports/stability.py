"""How well topics and top nodes survive when some links are lost."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tophits.analysis.graphs.hits import hits
from tophits.analysis.graphs.pagerank import pagerank
from tophits.analysis.tensors.factors import Factors, match_factors
from tophits.common.answers import Report
from tophits.common.arrays import Array, best_first
from tophits.common.errors import UsageError
from tophits.common.partitions import LOCAL
from tophits.common.progress import OnProgress, Progress
from tophits.config.index import IndexSettings, Level
from tophits.index.links.graph import endorsed, folded, page_graph
from tophits.index.links.nodes import Nodes
from tophits.index.reader import Index
from tophits.index.topics.fitting import fit_topics
from tophits.index.topics.model import TopicModel
from tophits.index.topics.page_terms import PageTerms, page_terms
from tophits.index.topics.stored import stored_topics
from tophits.index.topics.tensor import link_tensor
from tophits.store.crawled import LinkRows

_TOP = 10


@dataclass(frozen=True)
class Survival:
    """A topic's mean similarity to its partners, or the share of trials a node stayed on top."""

    rank: int
    name: str
    survival: float


@dataclass(frozen=True)
class Stability(Report):
    """What became of each topic, and of the ten best nodes, with a share of the links dropped."""

    drop: float
    trials: int
    level: str
    topics: list[Survival]
    pagerank: list[Survival]
    hits: list[Survival]

    columns = ("kind", "rank", "name", "survival")

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for kind in ("topics", "pagerank", "hits"):
            yield from ((kind, row.rank, row.name, row.survival) for row in getattr(self, kind))


def stability(index: Index, drop: float, trials: int, seed: int, report: OnProgress) -> Stability:
    """Refit `trials` times, each without a random share `drop` of the links.

    Subjects also lose the say of that share of the pages.
    """
    if not 0 <= drop < 1 or trials < 1 or seed < 0:
        raise UsageError("Drop a share of the links from 0 to below 1, in at least one trial.")
    stored, nodes = stored_topics(index), index.nodes()
    level = stored.facts.level
    settings = replace(IndexSettings(**index.fact("settings")), level=level)
    links = endorsed(index.links_between(0, len(nodes)))
    text = page_terms(index) if stored.are_subjects else None
    whole, leaders = _refitted(index, text, links, settings), _leaders(links, nodes, level)
    labels, count = whole.names, whole.factors.rank
    similarity, stayed = np.zeros(count), np.zeros(leaders.shape)
    random = np.random.default_rng(seed)
    for trial in range(trials):
        report(Progress("Refitting", trial, trials))
        left = links._replace(repeats=random.binomial(links.repeats, 1 - drop))
        left = left.take(left.repeats > 0)
        some_text = text and _muted(text, drop, random)
        part = _refitted(index, some_text, left, replace(settings, topics=count or None))
        for match in match_factors(whole.factors, _over_terms(part.factors, part.keys, whole.keys)):
            similarity[match.first] += match.similarity / trials
        now = _leaders(left, nodes, level)
        stayed += [np.isin(before, after) for before, after in zip(leaders, now, strict=True)]
    by_pagerank, by_hits = (
        _survivals(index.names(best, level), times / trials)
        for best, times in zip(leaders, stayed, strict=True)
    )
    return Stability(drop, trials, level, _survivals(labels, similarity), by_pagerank, by_hits)


def _refitted(
    index: Index, text: PageTerms | None, links: LinkRows, settings: IndexSettings
) -> TopicModel:
    anchors = link_tensor(index.connection, index.nodes(), links, settings)
    return fit_topics(index, text, anchors, LOCAL.partitioned([links]), settings)


def _muted(text: PageTerms, drop: float, random: np.random.Generator) -> PageTerms:
    """Give a share of the pages no weight: they still join topics, but shape none."""
    weights = text.weights.copy()
    weights[random.permutation(len(weights))[: int(drop * len(weights))]] = 0
    return replace(text, weights=weights)


def _leaders(links: LinkRows, nodes: Nodes, level: Level) -> Array:
    """Return two rows: the best nodes by PageRank and by HITS."""
    graph, _ = page_graph(links, len(nodes))
    graph = graph if level == "page" else folded(graph, nodes, level)
    return np.array(
        [best_first(s, _TOP) for s in (pagerank(graph).scores, hits(graph).authorities)]
    )


def _over_terms(factors: Factors, own: list[str], wanted: list[str]) -> Factors:
    """Renumber the term mode; a term that the factors never saw scores 0."""
    place = {key: at for at, key in enumerate(own)}
    padded = np.vstack([factors.terms, np.zeros((1, factors.rank))])
    return replace(factors, terms=padded[[place.get(key, -1) for key in wanted]])


def _survivals(names: list[str], values: Array) -> list[Survival]:
    rows = enumerate(zip(names, values.tolist(), strict=True), 1)
    return [Survival(rank, name, value) for rank, (name, value) in rows]
