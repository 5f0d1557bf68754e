"""The parts of graphs that are small enough to draw: a query's base set, and the map of topics."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from itertools import chain, zip_longest
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from tophits.collection import Collection
from tophits.common.answers import Report
from tophits.common.arrays import Array, best_first
from tophits.common.errors import NotFoundError
from tophits.config.index import LEVELS
from tophits.reports.scores import leading
from tophits.reports.topics import Topics

_MOST_LINKS = 5000
_MEMBERS_READ = 1000


@dataclass(frozen=True)
class Link:
    """A link between two of the nodes, which are counted from 0."""

    source: int
    target: int
    weight: float


@dataclass(frozen=True)
class BasePage:
    """A page and its HITS scores. A `root` page is one of the best text matches."""

    node: str
    title: str
    authority: float
    hub: float
    root: bool


@dataclass(frozen=True)
class BaseGraph(Report):
    """The leading pages of a base set of `total`, and the heaviest links between them."""

    query: str
    nodes: list[BasePage]
    links: list[Link]
    total: int

    columns = ("node", "title", "authority", "hub", "root")

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        return map(astuple, self.nodes)


@dataclass(frozen=True)
class MapNode:
    """A node, and the `topic` in which it has the largest part, if it has one."""

    node: str
    title: str
    pagerank: float
    topic: int | None


@dataclass(frozen=True)
class TopicMap(Report):
    """The best of `total` nodes by PageRank, at the topics' level, and their heaviest links."""

    level: str
    nodes: list[MapNode]
    links: list[Link]
    total: int
    notes: tuple[str, ...] = ()

    columns = ("node", "title", "pagerank", "topic")

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        return map(astuple, self.nodes)


def base_graph(collection: Collection, query: str, n: int) -> BaseGraph:
    """Return up to `n` pages: the best authorities and hubs, then the ends of relevant links."""
    graph = collection.graph(query=query)
    authority, hub, relevance, root = (
        np.asarray(graph.attributes[name]) for name in ("authority", "hub", "relevance", "root")
    )
    in_turn = zip_longest(leading(authority, n // 3).tolist(), leading(hub, n // 3).tolist())
    # HITS sees one community. The links that matter most to the query bring in the others;
    # they count for less in a long list, or one page would fill the drawing.
    links = graph.matrix.tocoo()
    worth = links.data * (relevance[links.row] + 0.01) * (relevance[links.col] + 0.01)
    best = leading(worth / np.sqrt(np.bincount(links.row)[links.row]), 10 * n)
    ends = np.column_stack([links.col[best], links.row[best]]).ravel().tolist()
    wanted = chain(*in_turn, ends) if ends else best_first(relevance, n).tolist()
    chosen = [at for at in dict.fromkeys(wanted) if at is not None][:n]
    titles = graph.attributes["title"]
    pages = [
        BasePage(graph.labels[i], titles[i], float(authority[i]), float(hub[i]), bool(root[i]))
        for i in chosen
    ]
    return BaseGraph(query, pages, _links(graph.matrix, np.array(chosen, int)), len(graph.labels))


def topic_map(collection: Collection, n: int, topic: int | None = None) -> TopicMap:
    """Return the `n` best nodes of all, or the `n` that have the largest parts in one topic."""
    topics = collection.topics(size=_MEMBERS_READ)
    if topic is not None and topic > topics.total:
        raise NotFoundError(f"There is no topic {topic}; the collection has {topics.total}.")
    graph = collection.graph(next(level for level in LEVELS if level == topics.level))
    ranks, parts = np.asarray(graph.attributes["pagerank"]), _parts(topics)
    if topic is None:
        chosen, total = best_first(ranks, n), len(ranks)
    else:
        # By name, because the index may be rebuilt between the two calls above.
        shares = np.array([parts.get(name, {}).get(topic, 0.0) for name in graph.labels])
        total = int(np.count_nonzero(shares))
        chosen = np.sort(best_first(shares, min(n, total)))
        chosen = chosen[best_first(ranks[chosen])]
    titles, nodes = graph.attributes.get("title"), []
    for at in chosen.tolist():
        name, title = graph.labels[at], "" if titles is None else titles[at]
        main = max(parts[name], key=parts[name].__getitem__) if name in parts else None
        nodes.append(MapNode(name, title, float(ranks[at]), main))
    return TopicMap(topics.level, nodes, _links(graph.matrix, chosen), total, topics.notes)


def _parts(topics: Topics) -> dict[str, dict[int, float]]:
    """Return each node's score as an authority plus that as a hub, counted by topic."""
    parts: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for topic in topics:
        for member in (*topic.authorities, *topic.hubs):
            parts[member.node][topic.number] += member.score
    return parts


def _links(matrix: csr_array, chosen: Array) -> list[Link]:
    among = matrix[chosen][:, chosen].tocoo()
    weights = among.data * (among.row != among.col).astype(float)
    best = best_first(weights, _MOST_LINKS)
    best = best[weights[best] > 0]
    return list(
        map(Link, among.row[best].tolist(), among.col[best].tolist(), weights[best].tolist())
    )
