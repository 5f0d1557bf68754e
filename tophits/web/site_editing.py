"""The table of sites, and the one form that can change a collection."""

import secrets
from ipaddress import ip_address
from urllib.parse import parse_qsl

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MultiDict
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response

from tophits.collection import Collection
from tophits.common.errors import UsageError
from tophits.config.fields import choice
from tophits.web import endpoints as api
from tophits.web.guard import host_name
from tophits.web.names import link
from tophits.web.rendering import render

_ROWS = 200
_SUGGESTIONS = 12
_MAX_FORM_BYTES = 1 << 20
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-real-ip")


def sites_page(request: Request) -> Response:
    asked = api.SITES.read(request)
    found = api.SITES.ask(request, **({"n": _ROWS} | asked))
    suggested = api.SUGGESTED_SITES.ask(request, n=_SUGGESTIONS)
    token = _token(request) if _is_local(request) else None
    return render(request, "sites", asked=asked, found=found, suggested=suggested, token=token)


def predictions_page(request: Request) -> Response:
    asked = api.PREDICTED_TAGS.read(request)
    found = api.PREDICTED_TAGS.ask(request, **({"n": _ROWS} | asked))
    return render(request, "predictions", asked=asked, found=found)


async def edit_sites(request: Request) -> Response:
    """Drop, keep or tag the ticked sites, and show the table again."""
    token = _token(request)
    if token is None:
        advice = "This server is read-only; start it with --edit to drop and tag sites."
        return PlainTextResponse(advice, 405, {"Allow": "GET, HEAD"})
    form = await _read_form(request) if _is_local(request) and _is_same_origin(request) else None
    # Another origin can post a form here, but cannot read the token off our page.
    if form is None or not secrets.compare_digest(form.get("token", "").encode(), token.encode()):
        return PlainTextResponse("Sites are edited only from this machine's own /sites page.", 403)
    await run_in_threadpool(_apply, request.app.state.collection, form)
    return RedirectResponse(link("/sites", **api.SITES.read(request)), 303)


def _apply(collection: Collection, form: MultiDict) -> None:
    action, sites = (
        choice("action", form.get("action"), ("tag", "drop", "keep")),
        form.getlist("site"),
    )
    if not sites:
        raise UsageError("Go back, and tick the sites to change.")
    if action == "tag":
        collection.tag_sites(sites, form.get("tag", ""))
    else:
        (collection.drop_sites if action == "drop" else collection.keep_sites)(sites)


async def _read_form(request: Request) -> MultiDict:
    body = b""
    async for part in request.stream():
        body += part
        if len(body) > _MAX_FORM_BYTES:
            raise UsageError("Change fewer sites at once.")
    return MultiDict(parse_qsl(body.decode(errors="replace")))


def _token(request: Request) -> str | None:
    token: str | None = getattr(request.app.state, "edit_token", None)
    return token


def _is_local(request: Request) -> bool:
    """Say whether a request comes from this machine, and not through a proxy on it."""
    names = request.client and request.client.host, host_name(request.headers.get("host", ""))
    return all(map(_is_loopback, names)) and not any(h in request.headers for h in _PROXY_HEADERS)


def _is_loopback(name: str | None) -> bool:
    try:
        return name == "localhost" or ip_address(name or "").is_loopback
    except ValueError:
        return False


def _is_same_origin(request: Request) -> bool:
    # Under our referrer policy, a browser gives the origin of our own form as "null".
    own = "null", f"http://{request.headers['host']}"
    headers = request.headers
    return headers.get("origin", "null") in own and headers.get("sec-fetch-site") in (
        None,
        "same-origin",
    )
