"""Carrying out one task: check robots.txt, fetch the URL, and parse the response."""

from collections.abc import Mapping
from datetime import UTC, datetime

from tophits.common import limits
from tophits.common.records import Skip
from tophits.common.urls import host_of
from tophits.config.crawl import INTERNET_ARCHIVE, CrawlSettings
from tophits.crawler.spider.client import HttpClient
from tophits.crawler.spider.messages import (
    FetchError,
    FetchRequest,
    FetchResponse,
    is_busy,
    is_success,
    timestamp,
)
from tophits.crawler.spider.parsing import ResponseParser
from tophits.crawler.spider.protocol import (
    FetchResult,
    FetchTask,
    NotModified,
    RetryLater,
    SitemapEntries,
)
from tophits.crawler.spider.robots import RobotsCache, RobotsRules, robots_url
from tophits.crawler.spider.sitemaps import LARGEST_SITEMAP, named_sitemaps, read_sitemap
from tophits.crawler.spider.throttle import HostThrottle, retry_after
from tophits.crawler.spider.wayback import WaybackClient
from tophits.extract.response import read_head
from tophits.store.scratch import ScratchTable

_WORTH_RETRYING = (
    "timeout",
    "connection-lost",
    "connection-failed",
    "proxy-failed",
    "unknown-host",
)
# A task that would wait longer for its turn makes way for one to another host.
_LONGEST_HOLD = 1.0


def back_off(host: str, tries: int, status: int | None) -> float:
    """Return the seconds that a host rests after a failure, when it does not say how long."""
    # The Internet Archive bans an address that goes on drawing 429s for a minute.
    asked_to_slow = 60.0 if host == host_of(INTERNET_ARCHIVE) else 5.0
    return (asked_to_slow if status == 429 else 0.5) * 2.0**tries


class PageFetcher:
    """Turns tasks into results, on the live web or through an archive."""

    def __init__(
        self,
        client: HttpClient,
        settings: CrawlSettings,
        files: ScratchTable,
        parser: ResponseParser,
    ) -> None:
        get = client.get
        self._settings = settings
        self._throttles = client.throttles
        self._parser = parser
        self._robots = RobotsCache(get, settings, files)
        self._archive = WaybackClient(get, settings, files) if settings.as_of else None
        self._get = self._archive.get if self._archive else get

    def throttle(self, host: str) -> HostThrottle:
        """Return the throttle for a host's pages, which is the archive's in a dated crawl."""
        return self._throttles.throttle(self._archive.host if self._archive else host)

    async def run(self, task: FetchTask) -> FetchResult:
        """Return a task's result. The caller has counted the task in its throttle's `tasks`."""
        throttle = self.throttle(host_of(task.url))
        try:
            rules = await self._permission(task.url, throttle)
            if task.url == robots_url(task.url):  # which has just been fetched
                if not task.sitemap:
                    raise FetchError("not-html", "robots.txt")
                return SitemapEntries(sitemaps=named_sitemaps(rules.parsed.sitemaps, task.url))
            if throttle.wait() > _LONGEST_HOLD and not throttle.refusal():
                return RetryLater(task.tries)
            return await self._fetch(task, throttle)
        except FetchError as error:
            now = timestamp(datetime.now(UTC))
            return Skip(task.url, error.reason, error.status, error.detail, now)
        finally:
            throttle.tasks -= 1

    async def _permission(self, url: str, throttle: HostThrottle) -> RobotsRules:
        """Return the rules of the URL's site, or raise the FetchError that forbids the fetch."""
        asked = self._archive.address(url) if self._archive else url
        rules = await self._robots.rules(asked)
        throttle.crawl_delay = max(throttle.crawl_delay, rules.delay)
        rules.check(asked)
        if self._archive:
            rules = await self._archive.robots.rules(url)
            rules.check(url)
        return rules

    async def _fetch(self, task: FetchTask, throttle: HostThrottle) -> FetchResult:
        try:
            response = await self._get(_request_for(task))
        except FetchError as error:
            if error.reason in _WORTH_RETRYING and self._retries(task, throttle, None):
                return RetryLater(task.tries + 1)
            raise
        if not is_busy(response):
            throttle.failures = 0
        elif self._retries(task, throttle, response):
            return RetryLater(task.tries + 1)
        if task.sitemap:
            return read_sitemap(response, task.url)
        if response.status == 304 and (task.etag or task.last_modified):
            return NotModified(response.time)
        return await self._parser.read(task.url, response)

    def _retries(
        self, task: FetchTask, throttle: HostThrottle, response: FetchResponse | None
    ) -> bool:
        """Rest the host after a failure, and say whether the URL gets another try."""
        if response is None or retry_after(response.headers) is None:
            seconds = back_off(throttle.host, task.tries, response.status if response else None)
            throttle.cool_down(min(seconds, self._settings.max_wait))
        # Later tries come together, so a few broken pages would look like a broken host.
        throttle.failures += task.tries == 0
        return task.tries < self._settings.retries


def _request_for(task: FetchTask) -> FetchRequest:
    if task.sitemap:
        return FetchRequest(task.url, is_success, LARGEST_SITEMAP)

    def may_be_page(status: int, headers: Mapping[str, str]) -> bool:
        return read_head(task.url, status, headers, None) is None

    validators = {"If-None-Match": task.etag, "If-Modified-Since": task.last_modified}
    headers = {name: value for name, value in validators.items() if value and value.isprintable()}
    return FetchRequest(task.url, may_be_page, limits.PAGE_BYTES, headers)
