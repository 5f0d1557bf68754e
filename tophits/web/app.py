"""The application: its routes, and how errors become responses."""

import asyncio
from collections.abc import Iterable

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send

from tophits.collection import Collection
from tophits.common.errors import NotFoundError, TophitsError, UsageError
from tophits.web import api, pages
from tophits.web.cache import ResponseCache
from tophits.web.guard import Guard, wants_json
from tophits.web.rendering import render

_AT_ONCE = 6


def create_app(collection: Collection, names: Iterable[str] = ()) -> ASGIApp:
    """Return an ASGI application that answers to IP addresses, localhost, and these names."""
    static = Mount("/static", StaticFiles(packages=[("tophits.web", "static")]))
    app = Starlette(
        routes=[*pages.ROUTES, *api.ROUTES, static],
        exception_handlers=dict.fromkeys((TophitsError, HTTPException, Exception), _refused),
    )
    app.state.collection, app.state.cache = collection, ResponseCache(collection.path)
    return Guard(_in_turn(app), names)


def _in_turn(app: ASGIApp) -> ASGIApp:
    """Queue requests. Threads share one interpreter, so more would only starve the long ones."""
    turns = asyncio.Semaphore(_AT_ONCE)

    async def queued(scope: Scope, receive: Receive, send: Send) -> None:
        async with turns:
            await app(scope, receive, send)

    return queued


def _refused(request: Request, error: Exception) -> Response:
    code, reason = _explained(error)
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
