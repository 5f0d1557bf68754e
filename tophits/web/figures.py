"""Small graphs, each drawn once for a large screen and once for a phone."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log1p

import numpy as np

from tophits.common.formatting import number
from tophits.reports.topic_map import Link, TopicMap
from tophits.reports.topics import Topic
from tophits.web.base_graph import BaseGraph
from tophits.web.drawing.network import draw_network
from tophits.web.drawing.shapes import NARROW, WIDE, Drawing, Mark
from tophits.web.names import bare, profile_link, short_name

_PHONE_NODES = 24


@dataclass(frozen=True)
class Figure:
    """Two drawings of one thing, and the `legend` of a map whose colours need one."""

    wide: Drawing
    narrow: Drawing
    legend: Sequence[Mark] = ()


def base_figure(graph: BaseGraph) -> Figure | None:
    """Draw each page in its stronger role, and size it against the best in that role."""
    if not graph.nodes:
        return None
    best_authority = max(page.authority for page in graph.nodes) or 1
    best_hub = max(page.hub for page in graph.nodes) or 1
    marks = []
    for at, page in enumerate(graph.nodes):
        authority, hub = page.authority / best_authority, page.hub / best_hub
        # By its place in each role, since authority falls off far more steeply than a hub's score.
        lean = sum((o.authority < page.authority) - (o.hub < page.hub) for o in graph.nodes)
        lean = lean or sum((e.target == at) - (e.source == at) for e in graph.links)
        style = ("authority" if lean >= 0 else "hub") + ("" if page.root else " hollow")
        tip = f"{bare(page.node)}: authority {number(page.authority)}, hub {number(page.hub)}"
        size = max(authority, hub) ** 0.5
        label = short_name(page.node, page.title)
        marks.append(Mark(label, tip, profile_link(page.node), size, style))
    return network_figure(marks, graph.links)


def topic_figure(found: TopicMap, topic: Topic) -> Figure | None:
    """Draw a topic's members, each in its stronger role there, sized by PageRank."""
    if not found.nodes:
        return None
    as_hub = {each.node: each.score for each in topic.hubs}
    authorities = {
        each.node for each in topic.authorities if each.score >= as_hub.get(each.node, 0)
    }
    styles = ["authority" if each.node in authorities else "hub" for each in found.nodes]
    return network_figure(ranked_marks(found, styles), found.links)


def network_figure(
    marks: Sequence[Mark], links: Sequence[Link], legend: Sequence[Mark] = ()
) -> Figure:
    """Draw marks and their links; a phone gets the first few."""

    def drawn(count: int, width: int) -> Drawing:
        among = (each for each in links if max(each.source, each.target) < count)
        weights = {(each.source, each.target): log1p(each.weight) for each in among}
        return draw_network(marks[:count], weights, width)

    return Figure(drawn(len(marks), WIDE), drawn(_PHONE_NODES, NARROW), legend)


def ranked_marks(found: TopicMap, styles: Sequence[str]) -> list[Mark]:
    """Size nodes by their PageRank above the least: much of it is a share that all nodes get."""
    ranks = np.array([node.pagerank for node in found.nodes])
    sizes = (ranks - ranks.min()) / (max(np.ptp(ranks), ranks.max() / 10) or 1)
    marks = []
    for node, size, style in zip(found.nodes, sizes.tolist(), styles, strict=True):
        tip = f"{bare(node.node)}: PageRank {number(node.pagerank)}"
        href = profile_link(node.node, found.level)
        marks.append(Mark(short_name(node.node, node.title), tip, href, size, style))
    return marks
