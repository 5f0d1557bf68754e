"""The map of a collection: its topics, its leading nodes, and the links among each."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from tophits.common.answers import Report
from tophits.common.arrays import Array, best_first, paired, unpaired
from tophits.common.errors import NotFoundError
from tophits.config.fields import suggestion
from tophits.index.reader import Index
from tophits.index.tags import main_sites, node_tags
from tophits.index.topics.stored import StoredTopics, stored_topics
from tophits.reports.scores import NodeScore, leading, leading_nodes, node_scores

_MOST_LINKS = 5000
_LEADERS = 5
# A node with less than this share of the largest part in a topic is not drawn with it.
_FAINT = 0.02


@dataclass(frozen=True)
class Link:
    """A link between two items of a list, which are counted from 0."""

    source: int
    target: int
    weight: float


@dataclass(frozen=True)
class MapNode:
    """A node, its main `topic`, and its value of the map's tag."""

    node: str
    title: str
    pagerank: float
    topic: int | None
    tag: str | None


@dataclass(frozen=True)
class MapTopic:
    """A topic, its size, its first nodes, and its pages by their value of the map's tag."""

    number: int
    name: str
    pages: int
    sites: int
    authorities: list[NodeScore]
    tags: dict[str, int]
    leading: list[NodeScore]


@dataclass(frozen=True)
class TopicMap(Report):
    """Every topic, and the best of `total` nodes by PageRank, with the heaviest links of each.

    `colour` is the one of the sites' `tag_keys` whose values are given.
    """

    level: str
    nodes: list[MapNode]
    links: list[Link]
    total: int
    topics: list[MapTopic]
    topic_links: list[Link]
    colour: str | None
    tag_keys: list[str]
    notes: tuple[str, ...] = ()

    columns = ("node", "title", "pagerank", "topic", "tag")

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        return map(astuple, self.nodes)


def topic_map(index: Index, count: int | None, topic: int | None, colour: str | None) -> TopicMap:
    """Return the `count` best nodes of all, or the best of one topic's lists."""
    stored = stored_topics(index)
    level = stored.facts.level
    ranks, parts = index.array(f"{level}.pagerank"), _parts(stored, index.size(level))
    if topic is None:
        chosen, total = best_first(ranks, count), len(ranks)
    else:
        check_topic(stored, topic)
        # By the better role and not the sum, or many middling members would crowd out the leaders.
        only = np.eye(len(stored.names))[topic - 1]
        own = np.max([role.blended(only, len(ranks)) for role in stored.roles], axis=0)
        own *= own >= _FAINT * own.max()
        chosen, total = np.sort(leading(own, count)), len(leading(own, None))
        chosen = chosen[best_first(ranks[chosen])]
    keys, colour, values = _tag_values(index, colour)
    main = _main_topics(index, stored, chosen, parts)
    named = node_scores(index, level, chosen, ranks[chosen])
    tags = [values[site] for site in main_sites(index, level)[chosen].tolist()]
    rows = zip(named, main, tags, strict=True)
    nodes = [MapNode(each.node, each.title, each.score, number, tag) for each, number, tag in rows]
    links = links_among(index.matrix(level, weighted=True), chosen)
    topics = [_map_topic(index, stored, at, values) for at in range(len(stored.names))]
    between = index.cached("links between topics", lambda: _topic_links(index, stored))
    notes = (*index.notes, *stored.facts.notes)
    return TopicMap(level, nodes, links, total, topics, between, colour, keys, notes)


def check_topic(stored: StoredTopics, number: int) -> None:
    """Refuse a number, counted from 1, that no topic has."""
    if not 1 <= number <= len(stored.names):
        raise NotFoundError(f"There is no topic {number}; the collection has {len(stored.names)}.")


def links_among(matrix: csr_array, chosen: Array) -> list[Link]:
    """Return the heaviest links between different nodes of a list."""
    among = matrix[chosen][:, chosen].tocoo()
    weights = among.data * (among.row != among.col).astype(float)
    best = best_first(weights, _MOST_LINKS)
    best = best[weights[best] > 0]
    ends = among.row[best].tolist(), among.col[best].tolist()
    return list(map(Link, *ends, weights[best].tolist()))


def _parts(stored: StoredTopics, size: int) -> csr_array:
    """Return each node's scores in a topic's lists added up, with a column for each topic."""
    return sum(
        csr_array((role.value.clip(0), (role.index, role.topic)), shape=(size, len(stored.names)))
        for role in stored.roles
    )


def _main_topics(
    index: Index, stored: StoredTopics, nodes: Array, parts: csr_array
) -> list[int | None]:
    """Return the subject of most of each node's pages, or else the topic of its largest part."""
    scores = parts[nodes].toarray()
    if stored.are_subjects:
        pages = np.flatnonzero(stored.main_topic >= 0)
        cells = index.groups(stored.facts.level)[pages], stored.main_topic[pages]
        counts = csr_array((np.ones(len(pages)), cells), shape=parts.shape)[nodes].toarray()
        scores = counts + scores / (1 + scores)
    return [int(row.argmax()) + 1 if row.any() else None for row in scores]


def _tag_values(index: Index, key: str | None) -> tuple[list[str], str | None, list[str | None]]:
    """Return all keys, this one as it is stored, and each site's value of it."""
    tags = node_tags(index, "site")
    keys, key = sorted({each for own in tags for each in own}), key and key.strip().lower()
    if key is not None and key not in keys:
        advice = suggestion(key, keys) if keys else "add some with `tophits sites tag`."
        raise NotFoundError(f"No site has the tag {key!r}; {advice}")
    return keys, key, [own.get(key or "") for own in tags]


def _map_topic(index: Index, stored: StoredTopics, at: int, values: list[str | None]) -> MapTopic:
    tags: dict[str, int] = {}
    sites, pages = np.unique(index.groups("site")[stored.main_topic == at], return_counts=True)
    for site, count in zip(sites.tolist(), pages.tolist(), strict=True):
        if (value := values[site]) is not None:
            tags[value] = tags.get(value, 0) + count
    facts = stored.facts
    cited, about = (
        leading_nodes(index, facts.level, *role.of(at), _LEADERS)
        for role in (stored.authorities, stored.leading)
    )
    return MapTopic(at + 1, stored.names[at], facts.pages[at], facts.sites[at], cited, tags, about)


def _topic_links(index: Index, stored: StoredTopics) -> list[Link]:
    """Weigh the links from each topic's pages to each other's, menus and footers aside.

    k links from one site to another count as √k, or one large site would draw all the lines.
    """
    topic, site, count = stored.main_topic.astype(int), index.groups("site"), len(stored.names)
    source = np.arange(index.size(), dtype=np.int32).repeat(np.diff(index.array("page.first")))
    target = index.array("page.target")
    # Each page's place: its site and its topic.
    places, place = np.unique(paired(site, topic + 1), return_inverse=True)
    of_place, place = unpaired(places)[1] - 1, place.astype(np.int32)
    kept = index.array("page.in_content") & (place[source] != place[target])
    pairs, links = np.unique(paired(place[source[kept]], place[target[kept]]), return_counts=True)
    start, end = (of_place[each] for each in unpaired(pairs))
    both = (start >= 0) & (end >= 0)
    matrix = csr_array((np.sqrt(links[both]), (start[both], end[both])), shape=(count, count))
    return links_among(matrix, np.arange(count))
