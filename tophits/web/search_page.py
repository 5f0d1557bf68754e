"""The page of results, and all that a server which exposes search alone has."""

import re
from typing import Any

from starlette.requests import Request
from starlette.responses import Response

from tophits.config.search import METHODS
from tophits.web import endpoints as api
from tophits.web.rendering import render

_HUBS_BESIDE = 5
_FILTERS = ("exact", "partial", "within", "tag")
_SITE_FILTER = re.compile(r'(?<!\S)site:(?:"[^"]*"|\S+)', re.IGNORECASE)


def search_page(request: Request) -> Response:
    """Show results with their reasons, facets and hubs."""
    asked = api.SEARCH.read(request)
    # Every result carries its reasons; `explain` only unfolds them.
    results = api.SEARCH.ask(request, **(asked | {"explain": True}))
    same = {name: asked[name] for name in ("q", *_FILTERS) if name in asked}
    others = api.SEARCH.ask(
        request, **same, method=results.method, hubs=not results.hubs, n=_HUBS_BESIDE
    )
    named = request.app.state.collection.named_topics()
    context = {"results": results, "others": others, "named": named, "methods": METHODS}
    return render(request, "search", asked=asked, **context, **_site_filters(asked["q"]))


def public_search_page(request: Request) -> Response:
    """Show results and their facets, and nothing else of the collection."""
    if not request.query_params.get("q", "").strip():
        return render(request, "search_start")
    asked = api.PUBLIC_SEARCH.read(request)
    results = api.PUBLIC_SEARCH.ask(request, **asked)
    return render(request, "search", asked=asked, results=results, **_site_filters(asked["q"]))


def _site_filters(query: str) -> dict[str, Any]:
    """Return a query's `site:` filters, and the rest of it."""
    rest = " ".join(_SITE_FILTER.sub("", query).split())
    return {"sites": _SITE_FILTER.findall(query), "unfiltered": rest}
