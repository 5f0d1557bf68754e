"""Making the requests of a page that is being rendered, under the crawl's own rules."""

from __future__ import annotations

import asyncio
import re
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ada_url import join_url

from tophits.common import limits
from tophits.common.urls import domain_of, host_of, normalise
from tophits.config.crawl import CrawlSettings
from tophits.crawler.downloader.messages import (
    FetchError,
    FetchFunction,
    FetchRequest,
    FetchResponse,
    is_redirect,
)

if TYPE_CHECKING:
    from playwright.async_api import Page as Tab
    from playwright.async_api import Request, Route

_MOST_REQUESTS = 300
_MOST_REDIRECTS = 10
_CACHE_BYTES = 64 << 20
_NEEDED = ("script", "xhr", "fetch", "other")
# The downloader sets or has undone these; and a cookie is the jar's to keep.
_NOT_SENT = ("accept-encoding", "connection", "content-length", "cookie", "host", "user-agent")
_NOT_SHOWN = ("content-length", "location", "refresh", "set-cookie", "transfer-encoding")


class ScriptCache:
    """The scripts that a run has fetched, since every page of a site asks for the same ones."""

    def __init__(self) -> None:
        self._responses: dict[tuple[str, str], FetchResponse] = {}
        self._size = 0

    def get(self, key: tuple[str, str]) -> FetchResponse | None:
        return self._responses.get(key)

    def put(self, key: tuple[str, str], response: FetchResponse) -> None:
        if self._responses.setdefault(key, response) is response:
            self._size += len(response.body)
        while self._size > _CACHE_BYTES:
            self._size -= len(self._responses.pop(next(iter(self._responses))).body)


class PageRequests:
    """Answers what the browser asks for on behalf of one page."""

    def __init__(
        self,
        url: str,
        document: FetchResponse,
        get: FetchFunction,
        settings: CrawlSettings,
        cache: ScriptCache,
    ) -> None:
        self._url, self._get, self._cache = url, get, cache
        self._document: FetchResponse | None = document
        self._domain = domain_of(host_of(url))
        self._exclude = settings.exclude
        self._count = 0
        self.tab: Tab | None = None
        self.pending: set[asyncio.Task[Any]] = set()
        #: Where a script has sent the browser, if one has.
        self.redirect: str | None = None

    def cancel(self) -> None:
        """Drop the requests that are still open, and refuse any more."""
        self._count = _MOST_REQUESTS
        for task in self.pending:
            task.cancel()

    async def answer(self, route: Route) -> None:
        """Fulfil or abort a request. None is ever left for the browser to send."""
        from playwright.async_api import Error

        task = asyncio.create_task(self._response(route.request))
        self.pending.add(task)
        await asyncio.wait([task])
        with suppress(Error):  # the page has been closed
            if task.cancelled() or task.exception() or (response := task.result()) is None:
                await route.abort("aborted")
            else:
                headers = {n: v for n, v in response.headers.items() if n not in _NOT_SHOWN}
                await route.fulfill(status=response.status, headers=headers, body=response.body)
        self.pending.discard(task)

    async def _response(self, asked: Request) -> FetchResponse | None:
        if asked.is_navigation_request():
            return self._navigation(asked)
        if asked.resource_type == "stylesheet":  # loaders give up if one fails
            return FetchResponse(200, {"content-type": "text/css"}, b"", "")
        if asked.resource_type not in _NEEDED or asked.method not in ("GET", "POST"):
            return None
        key = self._domain, asked.url
        if asked.resource_type == "script" and (cached := self._cache.get(key)):
            return cached
        headers = {name: text for name, text in asked.headers.items() if name not in _NOT_SENT}
        request = FetchRequest(asked.url, lambda *_: True, limits.PAGE_BYTES, headers)
        response = await self._follow(
            replace(request, method=asked.method, body=asked.post_data_buffer or b"")
        )
        if asked.resource_type == "script" and response.status == 200:
            self._cache.put(key, response)
        return response

    def _navigation(self, asked: Request) -> FetchResponse | None:
        """Serve the page itself, once. Frames and pop-ups get nothing."""
        if self.tab is None or asked.frame != self.tab.main_frame:
            return None
        document, self._document = self._document, None
        if document:
            return replace(document, headers={"content-type": "text/html", **document.headers})
        if asked.method == "GET" and normalise(asked.url) != self._url:
            self.redirect = self.redirect or asked.url
        return None

    async def _follow(self, request: FetchRequest) -> FetchResponse:
        """Follow redirects here: the browser would follow them without asking."""
        for _ in range(_MOST_REDIRECTS):
            self._count += 1
            url = request.url
            is_excluded = any(re.search(pattern, url) for pattern in self._exclude)
            if is_excluded or self._count > _MOST_REQUESTS or not normalise(url):
                break
            is_foreign = domain_of(host_of(url)) != self._domain
            response = await self._get(
                replace(request, is_resource=True, is_third_party=is_foreign)
            )
            if not is_redirect(response):
                return response
            request = replace(request, url=join_url(url, response.headers["location"]))
            if host_of(request.url) != host_of(url):
                request = replace(request, headers={})
            if response.status not in (307, 308):
                request = replace(request, method="GET", body=b"")
        raise FetchError("excluded", "the page may not ask for this")
