"""Making one request: by the right route, in its turn, through Scrapy's downloader."""

from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from urllib.parse import urlsplit
from urllib.request import proxy_bypass_environment  # type: ignore[attr-defined]

from scrapy import Request
from scrapy.exceptions import IgnoreRequest
from scrapy.http import Response

from tophits.common.urls import host_of
from tophits.config.crawl import CrawlSettings
from tophits.crawler.job import proxies
from tophits.crawler.spider.address_guard import AddressGuard
from tophits.crawler.spider.download_handler import header_dict, too_large
from tophits.crawler.spider.messages import (
    FetchError,
    FetchRequest,
    FetchResponse,
    is_busy,
    timestamp,
)
from tophits.crawler.spider.throttle import ThrottlePool, retry_after


class HttpClient:
    """Every request passes through here, so no kind of request escapes the guard or the delay."""

    def __init__(
        self,
        download: Callable[[Request], Awaitable[Response]],
        settings: CrawlSettings,
        throttles: ThrottlePool,
        guard: AddressGuard,
    ) -> None:
        self._download = download
        self.throttles = throttles
        self._guard = guard
        self._proxies = proxies(settings)

    async def get(self, ask: FetchRequest) -> FetchResponse:
        """Return the reply, whatever its status, or raise a FetchError. No redirect is followed."""
        request = self._request(ask)
        throttle = self.throttles.throttle(host_of(ask.url))
        async with throttle.slot():
            reply = await self._send(request, ask.limit)
            if is_busy(reply):
                throttle.cool_down(retry_after(reply.headers) or 0)
        return reply

    def _request(self, ask: FetchRequest) -> Request:
        parts = urlsplit(ask.url)
        name, trusted = parts.hostname or "", self._guard.host(ask.url)
        if not trusted and not self._guard.address(name):
            raise FetchError("private-address", f"{name} is not on the public internet")
        proxy = self._proxies.get(parts.scheme)
        if proxy and proxy_bypass_environment(parts.netloc, self._proxies):
            proxy = None
        meta = {
            "ask": ask,
            "proxy": proxy,
            "guarded": not (proxy or trusted),
            "download_maxsize": ask.limit,
            "download_slot": "all",  # Pacing keeps hosts apart, and forgets them sooner
            "verbatim_url": True,
        }
        return Request(ask.url, headers=ask.headers, meta=meta)

    async def _send(self, request: Request, limit: int) -> FetchResponse:
        try:
            response = await self._download(request)
        except FetchError:
            raise
        except IgnoreRequest:
            raise too_large(limit) from None
        except Exception as error:  # each of the four decompressors has errors of its own
            raise FetchError("bad-reply", f"the body cannot be decoded: {error}") from error
        headers = header_dict((n, v) for n, values in response.headers.items() for v in values)
        return FetchResponse(response.status, headers, response.body, timestamp(datetime.now(UTC)))
