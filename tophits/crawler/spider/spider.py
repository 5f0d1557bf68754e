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
from tophits.crawler.spider.addresses import Allowed
from tophits.crawler.spider.client import Client
from tophits.crawler.spider.handler import Handler
from tophits.crawler.spider.pacing import Pacing
from tophits.crawler.spider.protocol import Outcome, Visit, Work
from tophits.crawler.spider.reading import open_reader
from tophits.crawler.spider.visitor import Visitor
from tophits.store.scratch import ScratchTable
from tophits.version import __version__

_TICK = 0.1
# When told to stop, replies that are nearly here are worth this wait.
_GRACE = 1.0
_MIDDLEWARE = "scrapy.downloadermiddlewares"


def run_spider(work: Work, settings: CrawlSettings) -> None:
    """Fetch until `work` runs out or says to stop. Any thread without an event loop may call it."""
    logging.getLogger("scrapy").setLevel(logging.ERROR)
    # Not asyncio.run, which would wait for name lookups that hang.
    with closing(asyncio.new_event_loop()) as loop:
        loop.run_until_complete(_crawl(work, settings))
        for task in (left := asyncio.all_tasks(loop)):
            task.cancel()
        if left:
            loop.run_until_complete(asyncio.wait(left))


def user_agent(settings: CrawlSettings) -> str:
    """Return the User-Agent header. A bare name is given our version."""
    name = settings.user_agent.strip()
    agent = name if "/" in name or " " in name else f"{name}/{__version__}"
    return f"{agent} (+{settings.contact})" if settings.contact else agent


async def _crawl(work: Work, settings: CrawlSettings) -> None:
    runner = AsyncCrawlerRunner(_scrapy_settings(settings))
    errors: list[Exception] = []
    await runner.crawl(PoliteSpider, work=work, options=settings, errors=errors)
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
        "DOWNLOAD_HANDLERS": {"http": Handler, "https": Handler},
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
    """Takes visits from `work` as their hosts become ready, and gives back what they come to."""

    name = "tophits"

    def __init__(self, work: Work, options: CrawlSettings, errors: list[Exception]) -> None:
        super().__init__()
        archive = [host_of(seed_url(options.archive))] if options.as_of else []
        self.options = options
        self.allowed = Allowed(archive or work.seeded, options.allow_hosts)
        self._work = work
        self._errors = errors
        self._pacing = Pacing(options, work.rests)
        self._under_way: dict[asyncio.Task[Outcome], Visit] = {}
        self._ended = asyncio.Event()

    async def start(self) -> AsyncIterator[Any]:
        assert self.crawler.engine
        client = Client(
            self.crawler.engine.download_async, self.options, self._pacing, self.allowed
        )
        try:
            with closing(ScratchTable()) as files, open_reader() as reader:
                await self._dispatch(Visitor(client, self.options, files, reader))
        except Exception as error:  # Scrapy would only log it
            self._errors.append(error)
        for task in self._under_way:
            task.cancel()
        return
        yield

    async def _dispatch(self, visitor: Visitor) -> None:
        note_at = 0.0
        while self._work.carry_on():
            waits = self._start_visits(visitor)
            if not waits and not self._under_way:
                break
            self._ended.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(min([_TICK, *filter(None, waits)])):
                    await self._ended.wait()
            self._hand_back()
            if time.monotonic() >= note_at:
                self._work.rests, note_at = self._pacing.rests(), time.monotonic() + _TICK
        if self._under_way:
            await asyncio.wait(self._under_way, timeout=_GRACE)
            self._hand_back()
        self._work.rests = self._pacing.rests()

    def _start_visits(self, visitor: Visitor) -> list[float]:
        """Start all that can be started, and return the waits of the hosts that were not ready."""
        waits = []

        def is_ready(host: str) -> bool:
            gate = visitor.gate(host)
            if not (ready := gate.is_ready()):
                waits.append(gate.wait())
            return ready

        while len(self._under_way) < self.options.concurrency:
            # Through an archive all hosts share a gate, and asking about each would be slow.
            visit = None if self.options.as_of and not is_ready("") else self._work.take(is_ready)
            if visit is None:
                break
            visitor.gate(host_of(visit.url)).visits += 1
            task = asyncio.create_task(visitor.visit(visit))
            task.add_done_callback(lambda _: self._ended.set())
            self._under_way[task] = visit
        return waits

    def _hand_back(self) -> None:
        for task in [task for task in self._under_way if task.done()]:
            self._work.give(self._under_way.pop(task), task.result())
