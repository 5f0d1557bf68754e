"""Checking that a list of URLs still answer, as politely as a crawl, and storing nothing."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from tophits.common.progress import OnProgress, Progress, silent
from tophits.common.records import Redirect, Skip
from tophits.common.urls import normalise
from tophits.config.crawl import INTERNET_ARCHIVE, CrawlSettings
from tophits.crawler.job import check_settings
from tophits.crawler.logins import site_logins
from tophits.crawler.spider.memory_queue import MemoryQueue
from tophits.crawler.spider.protocol import (
    FetchResult,
    FetchTask,
    RetryLater,
    SiteAccess,
    SoftNotFound,
)

_MOST_REDIRECTS = 20
_ANSWERED = ("not-html", "too-large", "empty", "unreadable", "too-slow")


def check_links(
    urls: Iterable[str], settings: CrawlSettings, on_progress: OnProgress = silent
) -> dict[str, Redirect | Skip | None]:
    """Return, for each URL, None if it answers, or the Redirect or Skip in which it ends.

    A Redirect's target is the end of the chain. Private addresses need `allow_hosts`. A Skip such
    as `robots-disallowed` or `private-address` means that the URL was not asked for.
    """
    from tophits.crawler.spider.spider import run_spider

    live = replace(settings, as_of=None, archive=INTERNET_ARCHIVE, pdf=False, render=False)
    check_settings(live)
    names = {url: normalise(url) for url in urls}
    access = SiteAccess(frozenset(), site_logins((), live))
    queue = _CheckQueue(filter(None, names.values()), access, on_progress)
    with ThreadPoolExecutor(1) as thread:  # the caller's may have an event loop
        try:
            thread.submit(run_spider, queue, live).result()
        finally:
            queue.is_stopped = True
    return {
        url: queue.verdict(name) if name else Skip(url, "bad-url") for url, name in names.items()
    }


class _CheckQueue(MemoryQueue):
    """Queues the targets of redirects, and keeps no page."""

    def __init__(self, urls: Iterable[str], access: SiteAccess, on_progress: OnProgress) -> None:
        self._hops = dict.fromkeys(urls, 0)
        super().__init__(map(FetchTask, self._hops), access, {})
        self._on_progress = on_progress
        self._found: dict[str, Redirect | Skip | None] = {}
        self.is_stopped = False

    def should_continue(self) -> bool:
        return not self.is_stopped

    def complete(self, task: FetchTask, result: FetchResult) -> None:
        if isinstance(result, RetryLater):
            super().complete(task, result)
            return
        self._found[task.url] = None
        if isinstance(result, SoftNotFound):
            self._found[task.url] = result.skip
            if result.lookalike:
                self._found[result.lookalike] = replace(result.skip, url=result.lookalike)
        elif isinstance(result, Skip) and result.reason not in _ANSWERED:
            self._found[task.url] = result
        elif isinstance(result, Redirect):
            self._found[task.url] = result
            if result.target not in self._hops and self._hops[task.url] < _MOST_REDIRECTS:
                self._hops[result.target] = self._hops[task.url] + 1
                self.add(FetchTask(result.target))
        self._on_progress(Progress("Checking links", len(self._found), len(self._hops)))

    def verdict(self, url: str) -> Redirect | Skip | None:
        first = last = self._found[url]
        chain = [url]
        while isinstance(last, Redirect):
            if last.target in chain:
                return Skip(url, "redirect-loop")
            if last.target not in self._found:
                return Skip(url, "redirect-chain")
            chain.append(last.target)
            last = self._found[last.target]
        return last or (replace(first, target=chain[-1]) if isinstance(first, Redirect) else None)
