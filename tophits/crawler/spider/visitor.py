"""One visit: ask robots.txt, fetch, and say what came of it."""

from collections.abc import Mapping
from datetime import UTC, datetime

from tophits.common import limits
from tophits.common.records import Skip
from tophits.common.urls import host_of
from tophits.config.crawl import INTERNET_ARCHIVE, CrawlSettings
from tophits.crawler.spider.archive import Archive
from tophits.crawler.spider.client import Client
from tophits.crawler.spider.pacing import Gate, retry_after
from tophits.crawler.spider.protocol import Later, Listing, Outcome, Unchanged, Visit
from tophits.crawler.spider.reading import Reader
from tophits.crawler.spider.replies import (
    Failure,
    FetchRequest,
    Reply,
    is_busy,
    is_success,
    timestamp,
)
from tophits.crawler.spider.robots import Robots, Rules, robots_url
from tophits.crawler.spider.sitemaps import LARGEST_SITEMAP, named_sitemaps, read_sitemap
from tophits.extract.response import read_head
from tophits.store.scratch import ScratchTable

_WORTH_RETRYING = (
    "timeout",
    "connection-lost",
    "connection-failed",
    "proxy-failed",
    "unknown-host",
)
# A visit that would wait longer for its turn makes way for one to another host.
_LONGEST_HOLD = 1.0


def back_off(host: str, tries: int, status: int | None) -> float:
    """Return the seconds that a host rests after a failure, when it does not say how long."""
    # The Internet Archive bans an address that goes on drawing 429s for a minute.
    asked_to_slow = 60.0 if host == host_of(INTERNET_ARCHIVE) else 5.0
    return (asked_to_slow if status == 429 else 0.5) * 2.0**tries


class Visitor:
    """Turns visits into outcomes, on the live web or through an archive."""

    def __init__(
        self, client: Client, settings: CrawlSettings, files: ScratchTable, reader: Reader
    ) -> None:
        get = client.get
        self._settings = settings
        self._pacing = client.pacing
        self._reader = reader
        self._robots = Robots(get, settings, files)
        self._archive = Archive(get, settings, files) if settings.as_of else None
        self._get = self._archive.get if self._archive else get

    def gate(self, host: str) -> Gate:
        """Return the gate through which a host's pages come."""
        return self._pacing.gate(self._archive.host if self._archive else host)

    async def visit(self, visit: Visit) -> Outcome:
        """Return what the visit came to. The caller has counted it in its gate's `visits`."""
        gate = self.gate(host_of(visit.url))
        try:
            rules = await self._permission(visit.url, gate)
            if visit.url == robots_url(visit.url):  # which has just been fetched
                if not visit.sitemap:
                    raise Failure("not-html", "robots.txt")
                return Listing(sitemaps=named_sitemaps(rules.parsed.sitemaps, visit.url))
            if gate.wait() > _LONGEST_HOLD and not gate.refusal():
                return Later(visit.tries)
            return await self._fetch(visit, gate)
        except Failure as failure:
            now = timestamp(datetime.now(UTC))
            return Skip(visit.url, failure.reason, failure.status, failure.detail, now)
        finally:
            gate.visits -= 1

    async def _permission(self, url: str, gate: Gate) -> Rules:
        """Return the rules of the URL's site, or raise the Failure that forbids the visit."""
        asked = self._archive.address(url) if self._archive else url
        rules = await self._robots.rules(asked)
        gate.crawl_delay = max(gate.crawl_delay, rules.delay)
        rules.check(asked)
        if self._archive:
            rules = await self._archive.robots.rules(url)
            rules.check(url)
        return rules

    async def _fetch(self, visit: Visit, gate: Gate) -> Outcome:
        try:
            reply = await self._get(_ask(visit))
        except Failure as failure:
            if failure.reason in _WORTH_RETRYING and self._retries(visit, gate, None):
                return Later(visit.tries + 1)
            raise
        if not is_busy(reply):
            gate.strikes = 0
        elif self._retries(visit, gate, reply):
            return Later(visit.tries + 1)
        if visit.sitemap:
            return read_sitemap(reply, visit.url)
        if reply.status == 304 and (visit.etag or visit.last_modified):
            return Unchanged(reply.time)
        return await self._reader.read(visit.url, reply)

    def _retries(self, visit: Visit, gate: Gate, reply: Reply | None) -> bool:
        """Rest the host after a failure, and say whether the URL gets another try."""
        if reply is None or retry_after(reply.headers) is None:
            seconds = back_off(gate.host, visit.tries, reply.status if reply else None)
            gate.rest(min(seconds, self._settings.max_wait))
        # Later tries come together, so a few broken pages would look like a broken host.
        gate.strikes += visit.tries == 0
        return visit.tries < self._settings.retries


def _ask(visit: Visit) -> FetchRequest:
    if visit.sitemap:
        return FetchRequest(visit.url, is_success, LARGEST_SITEMAP)

    def may_be_page(status: int, headers: Mapping[str, str]) -> bool:
        return read_head(visit.url, status, headers, None) is None

    validators = {"If-None-Match": visit.etag, "If-Modified-Since": visit.last_modified}
    headers = {name: value for name, value in validators.items() if value and value.isprintable()}
    return FetchRequest(visit.url, may_be_page, limits.PAGE_BYTES, headers)
