"""The part of a query's base set that is small enough to draw."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from tophits.collection import Collection
from tophits.common.answers import Report
from tophits.common.arrays import best_first
from tophits.reports.scores import leading
from tophits.reports.topic_map import Link, links_among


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
    return BaseGraph(
        query, pages, links_among(graph.matrix, np.array(chosen, int)), len(graph.labels)
    )
