"""The application: its routes, and how errors become responses."""

import asyncio

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send

from tophits.collection import Collection
from tophits.common.errors import NotFoundError, TophitsError, UsageError
from tophits.web import api, pages
from tophits.web.cache import ResponseCache
from tophits.web.endpoints import PUBLIC_SEARCH
from tophits.web.guard import wants_json
from tophits.web.options import ServerOptions
from tophits.web.rendering import render
from tophits.web.search_page import public_search_page

REQUESTS_AT_ONCE = 6
_PUBLIC_REASONS = {404: "There is nothing at this address.", 503: "Search is not available now."}


def create_routes(collection: Collection, options: ServerOptions) -> ASGIApp:
    """Return the ASGI application. It trusts its requests, so serve it behind a RequestGuard."""
    routes = [*pages.ROUTES, *api.ROUTES]
    if options.search_only:
        routes = [Route(path, public_search_page) for path in ("/", "/search")]
        routes.append(api.route(PUBLIC_SEARCH))
    static = Mount("/static", StaticFiles(packages=[("tophits.web", "static")]))
    app = Starlette(
        routes=[*routes, static],
        exception_handlers=dict.fromkeys((TophitsError, HTTPException, Exception), _refused),
    )
    app.state.collection, app.state.cache = collection, ResponseCache(collection.path)
    app.state.search_only, app.state.edit_token = options.search_only, options.edit_token
    return _queued(app)


def _queued(app: ASGIApp) -> ASGIApp:
    """Queue requests. Threads share one interpreter, so more would only starve the long ones."""
    turns = asyncio.Semaphore(REQUESTS_AT_ONCE)

    async def queued(scope: Scope, receive: Receive, send: Send) -> None:
        async with turns:
            await app(scope, receive, send)

    return queued


def _refused(request: Request, error: Exception) -> Response:
    code, reason = _explained(error)
    if request.app.state.search_only:  # the usual reasons name files and other routes
        reason = _PUBLIC_REASONS.get(code, reason)
    if wants_json(request):
        return api.json_response({"error": reason}, code)
    return render(request, "error", code, status=code, reason=reason)


def _explained(error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        return error.status_code, "There is nothing at this address; /api lists what there is."
    if isinstance(error, UsageError):
        return 400, str(error)
    if isinstance(error, TophitsError):
        return 404 if isinstance(error, NotFoundError) else 503, str(error)
    return 500, "tophits failed on this request; its terminal shows the cause."
