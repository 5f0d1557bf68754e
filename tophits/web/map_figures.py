"""The map: its topics as bubbles, or its leading nodes as a graph, coloured by topic or by tag."""

from collections import Counter
from dataclasses import replace

from tophits.common.formatting import counted
from tophits.reports.topic_map import MapTopic, TopicMap
from tophits.web.drawing.bubbles import Subject, draw_bubbles
from tophits.web.drawing.shapes import NARROW, WIDE, Mark
from tophits.web.figures import Figure, network_figure, ranked_marks
from tophits.web.names import colour, link, short_name, topic_name

#: The most nodes that are drawn as a graph, and the most topics that are drawn as bubbles.
MOST_NODES, MOST_BUBBLES = 70, 60
# A bubble shows no scores, so it names no node with less than this share of the best.
_FAINT = 0.15


def bubble_figure(found: TopicMap) -> Figure:
    """Draw the largest topics. With a tag, each rim shows the shares of its values."""
    topics = sorted(found.topics, key=lambda topic: -topic.pages)[:MOST_BUBBLES]
    place = {topic.number - 1: at for at, topic in enumerate(topics)}
    links = {
        (place[each.source], place[each.target]): each.weight
        for each in found.topic_links
        if each.source in place and each.target in place
    }
    styles = _tag_styles(found)
    subjects = [_subject(topic, styles) for topic in topics]
    wide, narrow = (draw_bubbles(subjects, links, width) for width in (WIDE, NARROW))
    used = {value for topic in topics for value in topic.tags}
    return Figure(wide, narrow, _tag_legend(found, {*used, None}))


def node_figure(found: TopicMap) -> Figure:
    """Draw the leading nodes, sized by PageRank."""
    nodes, styles = found.nodes[:MOST_NODES], _tag_styles(found)
    if styles is None:
        colours = [colour(node.topic) for node in nodes]
        legend = [
            Mark(
                topic_name(topic), _size(topic), f"/topics/{topic.number}", 0, colour(topic.number)
            )
            for topic in found.topics
            if topic.number in {node.topic for node in nodes}
        ]
    else:
        colours = [styles[node.tag] for node in nodes]
        legend = _tag_legend(found, {node.tag for node in nodes})
    return network_figure(ranked_marks(replace(found, nodes=nodes), colours), found.links, legend)


def _subject(topic: MapTopic, styles: dict[str | None, str] | None) -> Subject:
    ring, tip = {}, f"{topic_name(topic)}: {_size(topic)}"
    if styles is not None and topic.pages:
        shares = {value: topic.tags[value] / topic.pages for value in styles if value in topic.tags}
        ring = {styles[value]: share for value, share in shares.items()}
        tip += "".join(f"; {value} {share:.0%}" for value, share in shares.items())
    style = colour(topic.number if styles is None else None)
    mark = Mark(topic_name(topic), tip, f"/topics/{topic.number}", topic.pages, style)
    leaders = (n for n in topic.leading if n.score >= _FAINT * topic.leading[0].score)
    names = (short_name(n.node, n.title).removeprefix("www.") for n in leaders)
    return Subject(mark, list(names), counted(topic.pages, "page"), ring)


def _size(topic: MapTopic) -> str:
    return f"{counted(topic.pages, 'page')} on {counted(topic.sites, 'site')}"


def _tag_styles(found: TopicMap) -> dict[str | None, str] | None:
    """Give each value of the map's tag a colour, the commonest first."""
    if found.colour is None:
        return None
    pages = sum((Counter(topic.tags) for topic in found.topics), Counter[str]())
    values = {*pages, *(node.tag for node in found.nodes if node.tag is not None)}
    ordered = sorted(values, key=lambda value: (-pages[value], value))
    return {value: colour(number) for number, value in enumerate(ordered, 1)} | {None: colour(None)}


def _tag_legend(found: TopicMap, used: set[str | None]) -> list[Mark]:
    return [
        Mark(
            value or "not tagged", "", link("/sites", tag=f"{found.colour}={value or ''}"), 0, style
        )
        for value, style in (_tag_styles(found) or {}).items()
        if value in used
    ]
