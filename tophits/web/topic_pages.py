"""The home page, the map, and the pages of topics."""

from collections import Counter
from typing import Any

from starlette.requests import Request
from starlette.responses import Response

from tophits.common.errors import NotFoundError
from tophits.reports.topic_map import MapTopic, TopicMap
from tophits.web import endpoints as api
from tophits.web.cache import ResponseCache
from tophits.web.figures import Figure, topic_figure
from tophits.web.map_figures import MOST_NODES, bubble_figure, node_figure
from tophits.web.rendering import render

_CARD_SIZE, _TOPIC_SIZE = 8, 24
_LINKED_TOPICS = 6


def home_page(request: Request) -> Response:
    """Show the map, under a search box."""
    status = api.STATUS.ask(request)
    if status.index is None or not status.index.nodes:
        return render(request, "start", status=status)
    found, figure = _drawn_map(request, {})
    return render(request, "home", status=status, found=found, figure=figure)


def map_page(request: Request) -> Response:
    asked = api.MAP.read(request)
    found, figure = _drawn_map(request, asked)
    return render(request, "map", asked=asked, found=found, figure=figure, few=MOST_NODES)


def topics_page(request: Request) -> Response:
    asked = api.TOPICS.read(request)
    found = api.TOPICS.ask(request, **({"size": _CARD_SIZE} | asked))
    page, unit = "trends" if found.over else "topics", api.STATUS.ask(request).trend_unit
    return render(request, page, asked=asked, found=found, unit=unit)


def topic_page(request: Request) -> Response:
    """Show one topic: its terms, its subtopics, its three lists, and a page of its members."""
    found = api.TOPICS.ask(request, size=_TOPIC_SIZE, over=api.STATUS.ask(request).trend_unit)
    topic = next((t for t in found if str(t.number) == request.path_params["number"]), None)
    if topic is None or topic.number > found.total:
        raise NotFoundError(f"There is no such topic; the collection has {found.total}.")
    asked = api.MEMBERS.read(request, without="topic")
    drawn = api.MAP.ask(request, topic=topic.number, n=_TOPIC_SIZE)
    context = {
        "members": api.MEMBERS.ask(request, topic=topic.number, **asked),
        "subtopics": api.TOPICS.ask(request, within=str(topic.number), size=_CARD_SIZE),
        "figure": topic_figure(drawn, topic),
        "notes": drawn.notes,
        "linked": _linked_topics(drawn, topic.number),
    }
    return render(request, "topic", asked=asked, topic=topic, found=found, **context)


def _drawn_map(request: Request, asked: dict[str, Any]) -> tuple[TopicMap, Figure | None]:
    """Draw the topics, unless nodes are asked for or there are no topics."""

    def draw() -> tuple[TopicMap, Figure | None]:
        found = api.MAP.ask(request, **({"n": MOST_NODES} | asked))
        if found.topics and not asked.keys() & {"n", "topic"}:
            return found, bubble_figure(found)
        return found, node_figure(found) if found.nodes else None

    cache: ResponseCache = request.app.state.cache
    return cache.recall(("drawn", *asked.items()), draw)


def _linked_topics(found: TopicMap, number: int) -> list[MapTopic]:
    weights = Counter[int]()
    for each in found.topic_links:
        if number - 1 in (each.source, each.target):
            weights[each.source + each.target - (number - 1)] += round(each.weight)
    return [found.topics[at] for at, _ in weights.most_common(_LINKED_TOPICS)]
