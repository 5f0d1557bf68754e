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
from tophits.index.topics.anchor_topics import fit_anchor_topics
from tophits.index.topics.fitting import fit_subjects
from tophits.index.topics.model import TopicModel
from tophits.index.topics.stored import stored_topics
from tophits.index.topics.subjects.languages import original_pages
from tophits.index.topics.subjects.page_links import content_graph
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
    whole, leaders = _refitted(index, links, settings), _leaders(links, nodes, level)
    labels, count = whole.names, whole.factors.rank
    similarity, stayed = np.zeros(count), np.zeros(leaders.shape)
    random = np.random.default_rng(seed)
    for trial in range(trials):
        report(Progress("Refitting", trial, trials))
        left = links._replace(repeats=random.binomial(links.repeats, 1 - drop))
        left = left.take(left.repeats > 0)
        muted = np.zeros(len(nodes), bool)
        if stored.are_subjects:
            pages = original_pages(index)
            muted[random.permutation(pages)[: int(drop * len(pages))]] = True
        part = _refitted(index, left, replace(settings, topics=count or None), muted)
        for match in match_factors(_comparable(whole, whole.keys), _comparable(part, whole.keys)):
            similarity[match.first] += match.similarity / trials
        now = _leaders(left, nodes, level)
        stayed += [np.isin(before, after) for before, after in zip(leaders, now, strict=True)]
    by_pagerank, by_hits = (
        _survivals(index.names(best, level), times / trials)
        for best, times in zip(leaders, stayed, strict=True)
    )
    return Stability(drop, trials, level, _survivals(labels, similarity), by_pagerank, by_hits)


def _refitted(
    index: Index, links: LinkRows, settings: IndexSettings, muted: Array | None = None
) -> TopicModel:
    model, parts = None, LOCAL.partitioned([links])
    if stored_topics(index).are_subjects:
        graph = content_graph(index, page_graph(links, index.size()))
        model = fit_subjects(index, parts, settings, graph=graph, muted=muted)
    if model:
        return model
    return fit_anchor_topics(
        index, link_tensor(index.connection, index.nodes(), parts, settings), settings
    )


def _comparable(model: TopicModel, keys: list[str]) -> Factors:
    """Return factors over these terms. A subject's leading nodes take the place of its hubs.

    Hubs follow from the authorities, and a subject may have none.
    """
    factors, place = model.factors, {key: at for at, key in enumerate(model.keys)}
    padded = np.vstack([factors.terms, np.zeros((1, factors.rank))])  # for the terms it never saw
    hubs = factors.hubs if model.leading is None else model.leading
    return replace(factors, hubs=hubs, terms=padded[[place.get(key, -1) for key in keys]])


def _leaders(links: LinkRows, nodes: Nodes, level: Level) -> Array:
    """Return two rows: the best nodes by PageRank and by HITS."""
    graph, _ = page_graph(links, len(nodes))
    graph = graph if level == "page" else folded(graph, nodes, level)
    return np.array(
        [best_first(s, _TOP) for s in (pagerank(graph).scores, hits(graph).authorities)]
    )


def _survivals(names: list[str], values: Array) -> list[Survival]:
    rows = enumerate(zip(names, values.tolist(), strict=True), 1)
    return [Survival(rank, name, value) for rank, (name, value) in rows]
