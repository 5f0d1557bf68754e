"""What every request must pass, and what every response carries."""

import re
from ipaddress import ip_address

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tophits.web.options import ServerOptions
from tophits.web.origins import is_foreign

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
    " form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-cache",  # a rebuilt index shows at the next reload
}
_HOST = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]+))(?::\d{1,5})?")
_FOREIGN = "This server does not answer to that host name; start it with --allow-host NAME."
_UNLISTED = "This server does not answer pages of that origin; start it with --allow-origin URL."
_BOX_FILES = ("/static/box.js", "/static/box.css")
_READ_ONLY = "This server is read-only; use GET."


def host_name(header: str) -> str | None:
    """Return the name or address in a Host header, without its port; None if it is malformed."""
    found = _HOST.fullmatch(header.lower())
    return None if found is None else (found["address"] or found["name"]).removesuffix(".")


def is_allowed_host(header: str, names: frozenset[str]) -> bool:
    """Say whether a Host header names this server.

    Another site can read a local server by pointing its own name at it. It cannot do so with an
    IP address, so those are always welcome.
    """
    name = host_name(header)
    try:
        ip_address(name or "")
    except ValueError:
        return name in names
    return True


def wants_json(request: Request) -> bool:
    """Say whether a request is to the API, whose refusals are JSON too."""
    return str(request.scope["path"]).startswith("/api/")


class RequestGuard:
    """Refuses foreign host names and origins, and methods that write; adds the security headers."""

    def __init__(self, app: ASGIApp, options: ServerOptions) -> None:
        self._app, self._options = app, options
        self._names = frozenset(filter(None, map(host_name, ["localhost", *options.names])))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS | self._sharing_headers(request))
            await send(message)

        await (self._refusal(request) or self._app)(scope, receive, send_guarded)

    def _sharing_headers(self, request: Request) -> dict[str, str]:
        """Let any page load the search box, and the listed origins read its results."""
        if request.scope["path"] in _BOX_FILES:
            return {"Cross-Origin-Resource-Policy": "cross-origin"}
        if not (wants_json(request) and self._options.origins):
            return {}
        origin = request.headers.get("origin", "")
        listed = origin in self._options.origins
        return {"Vary": "Origin"} | ({"Access-Control-Allow-Origin": origin} if listed else {})

    def _refusal(self, request: Request) -> Response | None:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        # The handler of the one form decides for itself who may send it.
        is_form = (request.method, request.scope["path"]) == ("POST", "/sites")
        if not is_allowed_host(host, self._names):
            reason, status = _FOREIGN, 400
        elif request.method not in ("GET", "HEAD") and (self._options.search_only or not is_form):
            reason, status = _READ_ONLY, 405
        elif (
            wants_json(request) and is_foreign(origin, host) and origin not in self._options.origins
        ):
            reason, status = _UNLISTED, 403
        else:
            return None
        # Not a full page, which would tell a foreign site the name of the collection.
        headers = {"Allow": "GET, HEAD"}
        if wants_json(request):
            return JSONResponse({"error": reason}, status, headers)
        return PlainTextResponse(reason, status, headers)
