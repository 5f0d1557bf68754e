"""The pages. Each takes the parameters of the endpoint that it shows."""

from collections.abc import Callable
from typing import TypeAlias

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from tophits.common.errors import NotFoundError, UsageError
from tophits.config.rank import RANK_METHODS
from tophits.web import endpoints as api
from tophits.web.audit_page import audit_page
from tophits.web.figures import base_figure
from tophits.web.rendering import render
from tophits.web.search_page import search_page
from tophits.web.site_editing import edit_sites, predictions_page, sites_page
from tophits.web.topic_pages import home_page, map_page, topic_page, topics_page

View: TypeAlias = Callable[[Request], Response]

_CARD = {"size": 8}
_RANKED = 50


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
    return lambda asked: (view if asked.query_params.get("q", "").strip() else home_page)(asked)


ROUTES = [
    Route("/", _with_query(search_page)),
    Route("/search", _with_query(search_page)),
    Route("/compare", _with_query(compare)),
    Route("/graph", _with_query(graph)),
    Route("/topics", topics_page),
    Route("/topics/{number}", topic_page),
    Route("/map", map_page),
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
