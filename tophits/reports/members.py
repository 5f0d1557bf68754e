"""The pages of one topic."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tophits.common.answers import Listing
from tophits.common.arrays import best_first
from tophits.index.reader import Index
from tophits.index.topics.stored import stored_topics
from tophits.reports.scores import NodeScore
from tophits.reports.topic_map import check_topic
from tophits.reports.topics import topic_pages

_SITES = 12


@dataclass(frozen=True)
class SitePages:
    """How many of a topic's pages one site has."""

    site: str
    pages: int


@dataclass(frozen=True)
class Members(Listing[NodeScore]):
    """Some of the `total` pages of a topic, best authority first, and the sites that have most."""

    topic: int
    name: str
    pages: list[NodeScore]
    total: int
    offset: int
    sites: list[SitePages]
    notes: tuple[str, ...] = ()

    columns = ("rank", "page", "title", "score")

    def _items(self) -> list[NodeScore]:
        return self.pages

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for rank, page in enumerate(self.pages, self.offset + 1):
            yield rank, page.node, page.title, page.score


def list_members(index: Index, topic: int, count: int | None, offset: int) -> Members:
    """Return `count` of the pages whose main topic has this number, after the first `offset`."""
    stored = stored_topics(index)
    check_topic(stored, topic)
    sizes = np.bincount(index.groups("site")[stored.main_topic == topic - 1])
    largest = best_first(sizes.astype(float), _SITES)[: np.count_nonzero(sizes)]
    sites = list(map(SitePages, index.names(largest, "site"), sizes[largest].tolist()))
    pages = topic_pages(index, topic, count and offset + count)[offset:]
    name = stored.names[topic - 1]
    return Members(topic, name, pages, int(sizes.sum()), offset, sites, index.notes)
