"""Reading the web as it was, from a Wayback-style archive that speaks Memento (RFC 7089)."""

import re
from dataclasses import replace
from datetime import timedelta
from urllib.parse import urljoin

from tophits.common.urls import host_of, normalise, seed_url
from tophits.config.crawl import CrawlSettings
from tophits.crawler.job import moment
from tophits.crawler.spider.messages import (
    FetchError,
    FetchFunction,
    FetchRequest,
    FetchResponse,
    is_redirect,
    timestamp,
)
from tophits.crawler.spider.robots import RobotsCache
from tophits.crawler.spider.throttle import http_date
from tophits.store.scratch import ScratchTable

_CAPTURE = re.compile(r"/\d{4,14}(?:[a-z]{2}_)?/(https?):/+(.*)", re.DOTALL)
_ORIGINAL = "x-archive-orig-"
_MOST_HOPS = 5


class WaybackClient:
    """Answers a request for a URL as its own server did on the chosen date."""

    def __init__(self, get: FetchFunction, settings: CrawlSettings, files: ScratchTable) -> None:
        assert settings.as_of
        self._get = get
        self._date = moment(settings.as_of)
        self._window = timedelta(days=settings.archive_window + 1)
        self._root = seed_url(settings.archive).rstrip("/")
        self.host = host_of(self._root)
        #: The robots.txt files of that date.
        self.robots = RobotsCache(self._robots_file, settings, files)

    def address(self, url: str) -> str:
        """Return where the archive serves a URL; `id_` asks for it without rewriting."""
        return f"{self._root}/{self._date:%Y%m%d%H%M%S}id_/{url}"

    async def get(self, request: FetchRequest) -> FetchResponse:
        """Return the nearest capture, or the archive's own reply if that is an error."""
        address = self.address(request.url)
        for _ in range(_MOST_HOPS):
            response = await self._get(replace(request, url=address, headers={}))
            if "memento-datetime" in response.headers:
                return self._capture(request.url, address, response)
            if not is_redirect(response):
                break
            # The archive's own redirect, to the time of the nearest capture.
            address = normalise(response.headers["location"], address) or address
        if response.status < 400 or response.status == 404:
            raise FetchError("not-archived", "the archive has no capture of it")
        return response

    def _capture(self, url: str, address: str, response: FetchResponse) -> FetchResponse:
        time = http_date(response.headers["memento-datetime"])
        if time is None:
            raise FetchError("not-archived", "the capture has no date")
        if abs(time - self._date) >= self._window:
            raise FetchError("capture-too-far", f"the nearest capture is of {time:%Y-%m-%d}")
        headers = dict(response.headers)
        headers |= {n.removeprefix(_ORIGINAL): v for n, v in headers.items() if _ORIGINAL in n}
        if "location" in response.headers:
            location = response.headers["location"]
            headers["location"] = self._unwrapped(location, address) or location
        # Archives ignore the scheme, `www.` and a final slash. Relative links do not.
        captured = self._unwrapped(response.headers.get("content-location", address), address)
        if captured and captured != url and not is_redirect(response):
            moved = {"location": captured, "memento-datetime": headers["memento-datetime"]}
            return FetchResponse(302, moved, b"", timestamp(time))
        return FetchResponse(response.status, headers, response.body, timestamp(time))

    def _unwrapped(self, location: str, address: str) -> str | None:
        """Return the original URL inside one of the archive's own."""
        try:
            whole = urljoin(address, location) if location.startswith("/") else location
        except ValueError:
            return None
        found = _CAPTURE.search(whole) if host_of(whole) == host_of(address) else None
        return normalise(f"{found[1]}://{found[2]}") if found else None

    async def _robots_file(self, request: FetchRequest) -> FetchResponse:
        """Without a good capture of robots.txt, nothing is known to have been forbidden."""
        absent = FetchResponse(404, {}, b"", "")
        try:
            response = await self.get(request)
        except FetchError as error:
            if error.reason in ("not-archived", "capture-too-far"):
                return absent
            raise
        return (
            absent
            if response.status >= 400 and "memento-datetime" in response.headers
            else response
        )
