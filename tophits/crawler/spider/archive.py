"""Reading the web as it was, from a Wayback-style archive that speaks Memento (RFC 7089)."""

import re
from dataclasses import replace
from datetime import timedelta
from urllib.parse import urljoin

from tophits.common.urls import host_of, normalise, seed_url
from tophits.config.crawl import CrawlSettings
from tophits.crawler.job import moment
from tophits.crawler.spider.pacing import http_date
from tophits.crawler.spider.replies import Failure, FetchRequest, Get, Reply, is_redirect, timestamp
from tophits.crawler.spider.robots import Robots
from tophits.store.scratch import ScratchTable

_CAPTURE = re.compile(r"/\d{4,14}(?:[a-z]{2}_)?/(https?):/+(.*)", re.DOTALL)
_ORIGINAL = "x-archive-orig-"
_MOST_HOPS = 5


class Archive:
    """Answers a request for a URL as its own server did on the chosen date."""

    def __init__(self, get: Get, settings: CrawlSettings, files: ScratchTable) -> None:
        assert settings.as_of
        self._get = get
        self._date = moment(settings.as_of)
        self._window = timedelta(days=settings.archive_window + 1)
        self._root = seed_url(settings.archive).rstrip("/")
        self.host = host_of(self._root)
        #: The robots.txt files of that date.
        self.robots = Robots(self._robots_file, settings, files)

    def address(self, url: str) -> str:
        """Return where the archive serves a URL; `id_` asks for it without rewriting."""
        return f"{self._root}/{self._date:%Y%m%d%H%M%S}id_/{url}"

    async def get(self, ask: FetchRequest) -> Reply:
        """Return the nearest capture, or the archive's own reply if that is an error."""
        address = self.address(ask.url)
        for _ in range(_MOST_HOPS):
            reply = await self._get(replace(ask, url=address, headers={}))
            if "memento-datetime" in reply.headers:
                return self._capture(ask.url, address, reply)
            if not is_redirect(reply):
                break
            # The archive's own redirect, to the time of the nearest capture.
            address = normalise(reply.headers["location"], address) or address
        if reply.status < 400 or reply.status == 404:
            raise Failure("not-archived", "the archive has no capture of it")
        return reply

    def _capture(self, url: str, address: str, reply: Reply) -> Reply:
        time = http_date(reply.headers["memento-datetime"])
        if time is None:
            raise Failure("not-archived", "the capture has no date")
        if abs(time - self._date) >= self._window:
            raise Failure("capture-too-far", f"the nearest capture is of {time:%Y-%m-%d}")
        headers = dict(reply.headers)
        headers |= {n.removeprefix(_ORIGINAL): v for n, v in headers.items() if _ORIGINAL in n}
        if "location" in reply.headers:
            location = reply.headers["location"]
            headers["location"] = self._unwrapped(location, address) or location
        # Archives ignore the scheme, `www.` and a final slash. Relative links do not.
        captured = self._unwrapped(reply.headers.get("content-location", address), address)
        if captured and captured != url and not is_redirect(reply):
            moved = {"location": captured, "memento-datetime": headers["memento-datetime"]}
            return Reply(302, moved, b"", timestamp(time))
        return Reply(reply.status, headers, reply.body, timestamp(time))

    def _unwrapped(self, location: str, address: str) -> str | None:
        """Return the original URL inside one of the archive's own."""
        try:
            whole = urljoin(address, location) if location.startswith("/") else location
        except ValueError:
            return None
        found = _CAPTURE.search(whole) if host_of(whole) == host_of(address) else None
        return normalise(f"{found[1]}://{found[2]}") if found else None

    async def _robots_file(self, ask: FetchRequest) -> Reply:
        """Without a good capture of robots.txt, nothing is known to have been forbidden."""
        absent = Reply(404, {}, b"", "")
        try:
            reply = await self.get(ask)
        except Failure as failure:
            if failure.reason in ("not-archived", "capture-too-far"):
                return absent
            raise
        return absent if reply.status >= 400 and "memento-datetime" in reply.headers else reply
