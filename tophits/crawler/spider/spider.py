"""The Scrapy spider. It keeps no queue of its own, and asks for a URL only when it can be sent."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator
from contextlib import closing, suppress
from typing import Any

from scrapy import Spider
from scrapy.crawler import AsyncCrawlerRunner

from tophits.common.urls import host_of, seed_url
from tophits.config.crawl import CrawlSettings
from tophits.crawler.spider.address_guard import AddressGuard
from tophits.crawler.spider.client import HttpClient
from tophits.crawler.spider.download_handler import GuardedDownloadHandler
from tophits.crawler.spider.fetcher import PageFetcher
from tophits.crawler.spider.parsing import open_parser
from tophits.crawler.spider.protocol import FetchResult, FetchTask, TaskQueue
from tophits.crawler.spider.throttle import ThrottlePool
from tophits.store.scratch import ScratchTable
from tophits.version import __version__

_TICK = 0.1
# When told to stop, replies that are nearly here are worth this wait.
_GRACE = 1.0
_MIDDLEWARE = "scrapy.downloadermiddlewares"


def run_spider(queue: TaskQueue, settings: CrawlSettings) -> None:
    """Fetch until `queue` runs out or says to stop. The thread must have no event loop."""
    logging.getLogger("scrapy").setLevel(logging.ERROR)
    # Not asyncio.run, which would wait for name lookups that hang.
    with closing(asyncio.new_event_loop()) as loop:
        loop.run_until_complete(_crawl(queue, settings))
        for future in (left := asyncio.all_tasks(loop)):
            future.cancel()
        if left:
            loop.run_until_complete(asyncio.wait(left))


def user_agent(settings: CrawlSettings) -> str:
    """Return the User-Agent header. A bare name is given our version."""
    name = settings.user_agent.strip()
    agent = name if "/" in name or " " in name else f"{name}/{__version__}"
    return f"{agent} (+{settings.contact})" if settings.contact else agent


async def _crawl(queue: TaskQueue, settings: CrawlSettings) -> None:
    runner = AsyncCrawlerRunner(_scrapy_settings(settings))
    errors: list[Exception] = []
    await runner.crawl(PoliteSpider, queue=queue, options=settings, errors=errors)
    if errors:
        raise errors[0]


def _scrapy_settings(settings: CrawlSettings) -> dict[str, Any]:
    """Start from nothing: no console, cookie, redirect, retry, or scheme but http(s)."""
    return {
        "TWISTED_REACTOR_ENABLED": False,
        "TELNETCONSOLE_ENABLED": False,
        "REMOTE_CONTROL_ENABLED": False,
        "LOG_INSTALL_ROOT_HANDLER": False,
        "EXTENSIONS_BASE": {},
        "SPIDER_MIDDLEWARES_BASE": {},
        "DOWNLOAD_HANDLERS_BASE": {},
        "DOWNLOAD_HANDLERS": {"http": GuardedDownloadHandler, "https": GuardedDownloadHandler},
        "DOWNLOADER_MIDDLEWARES_BASE": {
            f"{_MIDDLEWARE}.defaultheaders.DefaultHeadersMiddleware": 400,
            f"{_MIDDLEWARE}.httpcompression.HttpCompressionMiddleware": 590,
        },
        "DEFAULT_REQUEST_HEADERS": {
            "Accept": "text/html,application/xhtml+xml;q=0.9,*/*;q=0.5",
            "User-Agent": user_agent(settings),
        },
        "SCHEDULER_PRIORITY_QUEUE": "scrapy.pqueues.ScrapyPriorityQueue",
        "CONCURRENT_REQUESTS": settings.concurrency,
        "CONCURRENT_REQUESTS_PER_DOMAIN": settings.concurrency,
        "DOWNLOAD_DELAY": 0,
    }


class PoliteSpider(Spider):
    """Takes tasks from `queue` as their hosts become ready, and hands back the results."""

    name = "tophits"

    def __init__(self, queue: TaskQueue, options: CrawlSettings, errors: list[Exception]) -> None:
        super().__init__()
        archive = [host_of(seed_url(options.archive))] if options.as_of else []
        self.options = options
        self.guard = AddressGuard(archive or queue.seed_hosts, options.allow_hosts)
        self._queue = queue
        self._errors = errors
        self._throttles = ThrottlePool(options, queue.cooldowns)
        self._in_flight: dict[asyncio.Task[FetchResult], FetchTask] = {}
        self._ended = asyncio.Event()

    async def start(self) -> AsyncIterator[Any]:
        assert self.crawler.engine
        client = HttpClient(
            self.crawler.engine.download_async, self.options, self._throttles, self.guard
        )
        try:
            with closing(ScratchTable()) as files, open_parser() as parser:
                await self._dispatch(PageFetcher(client, self.options, files, parser))
        except Exception as error:  # Scrapy would only log it
            self._errors.append(error)
        for future in self._in_flight:
            future.cancel()
        return
        yield

    async def _dispatch(self, fetcher: PageFetcher) -> None:
        note_at = 0.0
        while self._queue.should_continue():
            waits = self._start_tasks(fetcher)
            if not waits and not self._in_flight:
                break
            self._ended.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(min([_TICK, *filter(None, waits)])):
                    await self._ended.wait()
            self._complete_tasks()
            if time.monotonic() >= note_at:
                self._queue.cooldowns, note_at = (
                    self._throttles.cooldowns(),
                    time.monotonic() + _TICK,
                )
        if self._in_flight:
            await asyncio.wait(self._in_flight, timeout=_GRACE)
            self._complete_tasks()
        self._queue.cooldowns = self._throttles.cooldowns()

    def _start_tasks(self, fetcher: PageFetcher) -> list[float]:
        """Start all that can be started, and return the waits of the hosts that were not ready."""
        waits = []

        def is_ready(host: str) -> bool:
            throttle = fetcher.throttle(host)
            if not (ready := throttle.is_ready()):
                waits.append(throttle.wait())
            return ready

        while len(self._in_flight) < self.options.concurrency:
            # Through an archive all hosts share a throttle, and asking about each would be slow.
            task = None if self.options.as_of and not is_ready("") else self._queue.take(is_ready)
            if task is None:
                break
            fetcher.throttle(host_of(task.url)).tasks += 1
            future = asyncio.create_task(fetcher.run(task))
            future.add_done_callback(lambda _: self._ended.set())
            self._in_flight[future] = task
        return waits

    def _complete_tasks(self) -> None:
        for future in [future for future in self._in_flight if future.done()]:
            self._queue.complete(self._in_flight.pop(future), future.result())
