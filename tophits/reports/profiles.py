"""One page or host: its standing, who links to it and in what words, and where it links."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tophits.common.answers import Report
from tophits.common.arrays import Array, best_first, distinct, paired
from tophits.common.link_flags import BOILERPLATE, UNENDORSED
from tophits.config.index import Level
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.reports.rank_history import PastRank, rank_history
from tophits.reports.scores import NodeScore, leading_nodes, level_of, node_scores
from tophits.search.explaining import anchors_of
from tophits.search.results import Anchor
from tophits.store import crawled
from tophits.store.crawled import LinkRows

_WORDINGS = 3
_OPENING_BYTES = 600


@dataclass(frozen=True)
class Neighbour:
    """The other end of some links. `nofollow` and `boilerplate` are true of all of them."""

    node: str
    title: str
    pagerank: float
    links: int
    anchors: list[str]
    nofollow: bool
    boilerplate: bool


@dataclass(frozen=True)
class Profile(Report):
    """`position` is the node's place among `total` by PageRank; `in_links` counts other nodes.

    A page has an `opening` of its text. A host has `stored_pages`, and its best `pages`.
    """

    node: str
    level: str
    host: str
    title: str
    state: str
    opening: str
    pagerank: float
    position: int
    total: int
    in_links: int
    out_links: int
    stored_pages: int
    anchors: list[Anchor]
    linked_from: list[Neighbour]
    links_to: list[Neighbour]
    pages: list[NodeScore]
    notes: tuple[str, ...] = ()
    history: list[PastRank] = field(default_factory=list)

    columns = ("direction", "node", "title", "links", "anchors")

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for direction, neighbours in (("from", self.linked_from), ("to", self.links_to)):
            for other in neighbours:
                yield direction, other.node, other.title, other.links, " | ".join(other.anchors)


def profile(index: Index, name: str, level: Level | None, count: int | None) -> Profile:
    """Describe a node, with its `count` most important neighbours each way."""
    level = level or level_of(index, name)
    node, group = index.node(name, level), index.groups(level)
    pages = np.flatnonzero(group == node)
    incoming = index.links_to(pages)
    incoming = incoming.take(group[incoming.source] != node)
    outgoing = _links_from(index, pages, group != node)
    ranks, page_ranks = index.array(f"{level}.pagerank"), index.array("page.pagerank")[pages]
    states = index.array("page.state")[pages]
    (own,) = node_scores(index, level, np.array([node]), ranks[[node]])
    url_id = int(index.array("page.url")[pages[0]])
    text = crawled.text_start(index.connection, url_id, _OPENING_BYTES) if level == "page" else b""
    sources, targets = group[incoming.source], group[outgoing.target]
    return Profile(
        node=own.node,
        level=level,
        host=index.names(index.groups("host")[pages[:1]], "host")[0],
        title=own.title,
        state=NodeState(states.min()).name.lower(),
        opening=text.decode(errors="ignore").replace("\n", " "),
        pagerank=own.score,
        position=1 + int(np.count_nonzero(ranks > own.score * (1 + 1e-9))),
        total=len(ranks),
        in_links=len(distinct(sources)),
        out_links=len(distinct(targets)),
        stored_pages=int(np.isin(states, (NodeState.FETCHED, NodeState.NOINDEX)).sum()),
        anchors=anchors_of(index, incoming, count or len(incoming.anchor)),
        linked_from=_neighbours(index, level, sources, incoming, count),
        links_to=_neighbours(index, level, targets, outgoing, count),
        pages=[] if level == "page" else leading_nodes(index, "page", pages, page_ranks, count),
        notes=index.notes,
        history=rank_history(index, node, level),
    )


def _links_from(index: Index, pages: Array, wanted: Array) -> LinkRows:
    """Return the links from some pages to the `wanted` ones."""
    if len(pages) > 1:  # what a host links to elsewhere is a small part of all that it says
        linked = distinct(index.gather("page.target", *index.extents("page", pages)))
        links = index.links_to(linked[wanted[linked]])
        return links.take(~wanted[links.source])
    of_url = index.array("url.page")
    rows = crawled.links_from(index.connection, int(index.array("page.url")[pages[0]]))
    url, anchor, flags, repeats = rows[:, rows[0] < len(of_url)]
    links = LinkRows(pages.repeat(len(url)), of_url[url], anchor, flags, repeats, None)
    return links.take((links.target >= 0) & wanted[links.target])


def _neighbours(
    index: Index, level: Level, ends: Array, links: LinkRows, count: int | None
) -> list[Neighbour]:
    """Group links by their other end: hosts with the most links first, pages by PageRank."""
    nodes, end = np.unique(ends, return_inverse=True)
    totals, ranks = np.bincount(end, links.repeats), index.array(f"{level}.pagerank")[nodes]
    followed, in_content = (
        np.bincount(end, links.flags & mask == 0) > 0 for mask in (UNENDORSED, BOILERPLATE)
    )
    best = best_first(ranks + (in_content if level == "page" else totals), count)
    said, uses = np.unique(paired(end, links.anchor), return_counts=True)
    found = []
    for at, other in zip(best, node_scores(index, level, nodes[best], ranks[best]), strict=True):
        own = slice(*np.searchsorted(said, [at << 32, (at + 1) << 32]))
        ids = said[own][best_first(uses[own].astype(float), _WORDINGS + 1)].astype(np.int32)
        anchors = [text for text in crawled.anchors(index.connection, ids.tolist()) if text]
        marks = (not followed[at], not in_content[at])
        found.append(
            Neighbour(
                other.node, other.title, other.score, int(totals[at]), anchors[:_WORDINGS], *marks
            )
        )
    return found
