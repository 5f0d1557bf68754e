"""The base set and the maps, each drawn once for a large screen and once for a phone."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import log1p

import numpy as np

from tophits.common.formatting import counted, number
from tophits.reports.topics import Topic, Topics
from tophits.web.drawing.islands import Group, draw_islands
from tophits.web.drawing.network import draw_network
from tophits.web.drawing.shapes import NARROW, WIDE, Drawing, Mark
from tophits.web.names import bare, colour, link, profile_link, short_name, topic_name
from tophits.web.networks import BaseGraph, Link, TopicMap

#: A map of more nodes than this is drawn as islands.
NETWORK_NODES = 70
_PHONE_NODES = 24
_MOST_ISLANDS = 60
_ISLAND_DOTS, _PHONE_ISLAND_DOTS, _OTHER_DOTS = 80, 25, 20


@dataclass(frozen=True)
class Figure:
    """Two drawings of one thing, and the `legend` of a map whose colours need one."""

    wide: Drawing
    narrow: Drawing
    legend: Sequence[Mark] = ()


def base_figure(graph: BaseGraph) -> Figure | None:
    """Draw each page in its stronger role, which is measured against the best in that role."""
    if not graph.nodes:
        return None
    best_authority = max(page.authority for page in graph.nodes) or 1
    best_hub = max(page.hub for page in graph.nodes) or 1
    marks = []
    for at, page in enumerate(graph.nodes):
        authority, hub = page.authority / best_authority, page.hub / best_hub
        lean = authority - hub or sum((e.target == at) - (e.source == at) for e in graph.links)
        style = ("authority" if lean >= 0 else "hub") + ("" if page.root else " hollow")
        tip = f"{bare(page.node)}: authority {number(page.authority)}, hub {number(page.hub)}"
        size = max(authority, hub) ** 0.5  # HITS gives nearly all to a few
        label = short_name(page.node, page.title)
        marks.append(Mark(label, tip, profile_link(page.node), size, style))
    return _networks(marks, graph.links)


def topic_figure(found: TopicMap, topic: Topic) -> Figure | None:
    """Draw a topic's members, each in its stronger role there, sized by PageRank."""
    if not found.nodes:
        return None
    as_hub = {each.node: each.score for each in topic.hubs}
    authorities = {
        each.node for each in topic.authorities if each.score >= as_hub.get(each.node, 0)
    }
    styles = ["authority" if each.node in authorities else "hub" for each in found.nodes]
    return _networks(_ranked_marks(found, styles), found.links)


def map_figure(found: TopicMap, topics: Topics) -> Figure | None:
    """Draw nodes coloured by topic and sized by PageRank: as a graph or, if many, as islands."""
    if not found.nodes:
        return None
    marks = _ranked_marks(found, [colour(node.topic) for node in found.nodes])
    members: dict[int | None, list[Mark]] = {}
    for node, mark in zip(found.nodes, marks, strict=True):
        members.setdefault(node.topic, []).append(mark)
    known: dict[int | None, Topic] = {topic.number: topic for topic in topics}
    groups = {at: _group(known.get(at), own, found.level) for at, own in members.items()}
    if len(marks) <= NETWORK_NODES:
        legend = [groups[at].mark for at in (*known, None) if at in groups]
        return _networks(marks, found.links, legend)
    return _islands(found, dict(list(groups.items())[:_MOST_ISLANDS]))


def _networks(marks: Sequence[Mark], links: Sequence[Link], legend: Sequence[Mark] = ()) -> Figure:
    def drawn(count: int, width: int) -> Drawing:
        among = (each for each in links if max(each.source, each.target) < count)
        weights = {(each.source, each.target): log1p(each.weight) for each in among}
        return draw_network(marks[:count], weights, width)

    return Figure(drawn(len(marks), WIDE), drawn(_PHONE_NODES, NARROW), legend)


def _islands(found: TopicMap, groups: dict[int | None, Group]) -> Figure:
    place = {topic: at for at, topic in enumerate(groups) if topic is not None}
    island = [place.get(node.topic or 0, -1) for node in found.nodes]
    pairs = (sorted((island[each.source], island[each.target])) for each in found.links)
    links = Counter((one, other) for one, other in pairs if 0 <= one < other)

    wide, narrow = (
        [group._replace(members=group.members[:dots]) for group in groups.values()]
        for dots in (_ISLAND_DOTS, _PHONE_ISLAND_DOTS)
    )
    return Figure(draw_islands(wide, links, WIDE), draw_islands(narrow, {}, NARROW))


def _ranked_marks(found: TopicMap, styles: Sequence[str]) -> list[Mark]:
    # Sized by what they have above the least: much of a PageRank is a share that all nodes get.
    ranks = np.array([node.pagerank for node in found.nodes])
    sizes = (ranks - ranks.min()) / (max(np.ptp(ranks), ranks.max() / 10) or 1)
    marks = []
    for node, size, style in zip(found.nodes, sizes.tolist(), styles, strict=True):
        tip = f"{bare(node.node)}: PageRank {number(node.pagerank)}"
        href = profile_link(node.node, found.level)
        marks.append(Mark(short_name(node.node, node.title), tip, href, size, style))
    return marks


def _group(topic: Topic | None, members: list[Mark], level: str) -> Group:
    size = counted(len(members), level)
    if topic is None:
        href = link("/rank", level=level)
        return Group(Mark("In no topic", size, href, 0, colour(None)), size, members[:_OTHER_DOTS])
    tip, href = f"{topic_name(topic)}: {size}", f"/topics/{topic.number}"
    leader = "".join(short_name(each.node, each.title) for each in topic.authorities[:1])
    return Group(Mark(topic_name(topic, 2), tip, href, 0, colour(topic.number)), leader, members)
