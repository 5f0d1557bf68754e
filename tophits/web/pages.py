"""The pages. Each takes the parameters of the endpoint that it shows."""

from collections.abc import Callable
from typing import TypeAlias

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from tophits.common.errors import NotFoundError, UsageError
from tophits.config.rank import RANK_METHODS
from tophits.reports.topics import Topics
from tophits.web import endpoints as api
from tophits.web.audit_page import audit_page
from tophits.web.figures import NETWORK_NODES, Figure, base_figure, map_figure, topic_figure
from tophits.web.networks import TopicMap
from tophits.web.rendering import render
from tophits.web.search_page import search_page
from tophits.web.site_editing import edit_sites, predictions_page, sites_page

View: TypeAlias = Callable[[Request], Response]

_CARD = {"size": 8}
_RANKED = 50
_MEMBERS = 40


def home(request: Request) -> Response:
    """Invite a first query, from the collection's own topics."""
    status = api.STATUS.ask(request)
    if status.index is None or not status.index.nodes:
        return render(request, "start", status=status)
    return render(request, "home", status=status, topics=api.TOPICS.ask(request, n=9, **_CARD))


def compare(request: Request) -> Response:
    asked = api.COMPARE.read(request)
    comparison = api.COMPARE.ask(request, **asked)
    places: dict[str, dict[str, int]] = {}
    for results in comparison:
        for place, result in enumerate(results, 1):
            places.setdefault(result.url, {})[results.method] = place
    notes = dict.fromkeys(note for results in comparison for note in results.notes)
    return render(request, "compare", asked=asked, found=comparison, places=places, notes=notes)


def graph(request: Request) -> Response:
    asked = api.GRAPH.read(request)
    found = api.GRAPH.ask(request, **asked)
    notes = api.SEARCH.ask(request, q=asked["q"], method="hits", n=1).notes
    return render(
        request, "graph", asked=asked, found=found, figure=base_figure(found), notes=notes
    )


def topics(request: Request) -> Response:
    asked = api.TOPICS.read(request)
    found = api.TOPICS.ask(request, **(_CARD | asked))
    return render(request, "topics", asked=asked, found=found)


def topic(request: Request) -> Response:
    found = api.TOPICS.ask(request, size=_MEMBERS)
    chosen = next((t for t in found if str(t.number) == request.path_params["number"]), None)
    if chosen is None:
        raise NotFoundError(f"There is no such topic; the collection has {found.total}.")
    members = api.MAP.ask(request, topic=chosen.number, n=_MEMBERS)
    return render(request, "topic", topic=chosen, found=found, figure=topic_figure(members, chosen))


def topic_map(request: Request) -> Response:
    def draw() -> tuple[TopicMap, Topics, Figure | None]:
        every = api.TOPICS.ask(request, size=3)
        few = {} if every.total else {"n": NETWORK_NODES}  # islands need topics
        found = api.MAP.ask(request, **(few | asked))
        return found, every, map_figure(found, every)

    asked = api.MAP.read(request)
    found, every, figure = request.app.state.cache.recall(("drawn", *asked.items()), draw)
    context = {"found": found, "topics": every, "figure": figure, "few": NETWORK_NODES}
    return render(request, "map", asked=asked, **context)


def communities(request: Request) -> Response:
    asked = api.COMMUNITIES.read(request)
    found = api.COMMUNITIES.ask(request, **({"n": 6} | _CARD | asked))
    return render(request, "communities", asked=asked, found=found)


def rank(request: Request) -> Response:
    asked = api.RANK.read(request)
    found = api.RANK.ask(request, **({"n": _RANKED} | asked))
    return render(request, "rank", asked=asked, found=found, methods=RANK_METHODS)


def profile(request: Request) -> Response:
    asked = api.PROFILE.read(request)
    found = api.PROFILE.ask(request, **asked)
    node = {"url": found.node, "level": found.level}
    try:
        parts = api.TOPICS.ask(request, host=found.node, n=4, size=4).topics
    except NotFoundError:  # a domain, where the topics are made of hosts
        parts = []
    related = api.RELATED.ask(request, **node, n=8)
    try:
        counterparts = api.RELATED.ask(request, **node, method="role", n=8).role
    except UsageError:  # too large a graph
        counterparts = []
    context = {"found": found, "related": related, "counterparts": counterparts, "topics": parts}
    return render(request, "profile", asked=asked | node, **context)


def changes(request: Request) -> Response:
    asked = api.CHANGES.read(request)
    found = api.CHANGES.ask(request, **asked)
    return render(request, "changes", asked=asked, found=found, status=api.STATUS.ask(request))


def overview(request: Request) -> Response:
    asked = api.STATUS.read(request)
    return render(request, "overview", asked=asked, status=api.STATUS.ask(request, **asked))


def reference(request: Request) -> Response:
    return render(request, "api", endpoints=api.ENDPOINTS)


def _with_query(view: View) -> View:
    """Show the home page in place of a view that has no query to show."""
    return lambda request: (view if request.query_params.get("q", "").strip() else home)(request)


ROUTES = [
    Route("/", _with_query(search_page)),
    Route("/search", _with_query(search_page)),
    Route("/compare", _with_query(compare)),
    Route("/graph", _with_query(graph)),
    Route("/topics", topics),
    Route("/topics/{number}", topic),
    Route("/map", topic_map),
    Route("/communities", communities),
    Route("/rank", rank),
    Route("/audit", audit_page),
    Route("/profile", profile),
    Route("/sites", sites_page),
    Route("/sites", edit_sites, methods=["POST"]),
    Route("/sites/predict", predictions_page),
    Route("/changes", changes),
    Route("/overview", overview),
    Route("/api", reference),
]
