"""Choosing the next URL: hosts in turn, each breadth first, up to exactly `max_pages`."""

from collections import Counter
from collections.abc import Callable

from tophits.common.records import Page, Redirect, Skip
from tophits.common.urls import host_of, normalise
from tophits.crawler.frontier.link_follower import UNLINKED
from tophits.crawler.frontier.recorder import CrawlRecorder
from tophits.crawler.spider.protocol import (
    FetchResult,
    FetchTask,
    NotModified,
    RetryLater,
    SitemapEntries,
)
from tophits.store.frontier import FrontierEntry, FrontierHost, FrontierState

_MOST_SITEMAPS = 1000


class FrontierScheduler:
    """The `TaskQueue` of a crawl. `should_continue` lets the caller commit, and stop."""

    def __init__(self, recorder: CrawlRecorder, should_continue: Callable[[], bool]) -> None:
        self.should_continue = should_continue
        self.seed_hosts = frozenset(map(host_of, recorder.seeds))
        self.cooldowns: dict[str, float] = recorder.state.recall("rests") or {}
        self._recorder = recorder
        self._frontier = recorder.frontier
        self._settings = recorder.job.settings
        self._taken: dict[int, FrontierEntry] = {}
        self._taken_by_host: Counter[int] = Counter()
        # Sitemaps are not kept in the frontier: each run that wants them reads them afresh.
        roots = [
            normalise("/robots.txt", seed) for seed in recorder.seeds if self._settings.sitemaps
        ]
        self._sitemaps = [FetchTask(url, sitemap=True) for url in dict.fromkeys(roots) if url]
        self._seen_sitemaps: set[str] = set()
        self._listed = 0

    def take(self, is_ready: Callable[[str], bool]) -> FetchTask | None:
        if revisit := self._next(FrontierState.REVISIT, is_ready):
            return revisit
        # Any task may give a page, so no more are under way than there is room for.
        if self._recorder.writer.page_count + len(self._taken) >= self._settings.max_pages:
            return None
        if self._listed < self._settings.max_pages:
            return self._next_sitemap(is_ready) or self._next(FrontierState.WAITING, is_ready)
        return self._next(FrontierState.WAITING, is_ready) or self._next_sitemap(is_ready)

    def complete(self, task: FetchTask, result: FetchResult) -> None:
        if task.sitemap:
            self._complete_sitemap(task, result)
            return
        entry = self._taken.pop(self._recorder.writer.url_id(task.url))
        self._taken_by_host -= Counter([entry.host])
        if isinstance(result, RetryLater):
            self._frontier.move(entry.id, FrontierState(entry.state or 0), result.tries)
        elif isinstance(result, Page | Redirect | Skip | NotModified):
            self._recorder.store(entry.id, result)

    def _next(self, state: FrontierState, is_ready: Callable[[str], bool]) -> FetchTask | None:
        full, entry = [], None
        for host in self._frontier.hosts(state):
            in_flight = self._taken_by_host[host.id]
            if state is FrontierState.WAITING and self._recorder.scope.host_exclusion(
                host, in_flight
            ):
                full += [] if in_flight else [host]
            elif is_ready(host.name) and (
                entry := self._frontier.next_of(host.id, state, self._taken)
            ):
                break
        for host in full:
            self._close(host)
        return self._task(entry) if entry else None

    def _task(self, entry: FrontierEntry) -> FetchTask:
        self._taken[entry.id] = entry
        self._taken_by_host[entry.host] += 1
        page = self._recorder.state.page(entry.id) if entry.stored else None
        validators = (page.etag, page.last_modified) if page else (None, None)
        return FetchTask(entry.url, entry.tries, *validators)

    def _close(self, host: FrontierHost) -> None:
        exclusion = self._recorder.scope.host_exclusion(host)
        for entry in self._frontier.in_state(FrontierState.WAITING, host.id):
            if exclusion and entry.way:
                self._frontier.set_aside(entry, entry.way, *exclusion)

    def _next_sitemap(self, is_ready: Callable[[str], bool]) -> FetchTask | None:
        for place, task in enumerate(self._sitemaps):
            if is_ready(host_of(task.url)):
                return self._sitemaps.pop(place)
        return None

    def _complete_sitemap(self, task: FetchTask, result: FetchResult) -> None:
        if isinstance(result, RetryLater):
            self._sitemaps.append(FetchTask(task.url, result.tries, sitemap=True))
        elif isinstance(result, SitemapEntries):
            self._listed += len(result.pages)
            self._recorder.follower.offer(result.pages, UNLINKED)
            for url in filter(self._recorder.scope.covers_host, result.sitemaps):
                if url not in self._seen_sitemaps and len(self._seen_sitemaps) < _MOST_SITEMAPS:
                    self._seen_sitemaps.add(url)
                    self._sitemaps.append(FetchTask(url, sitemap=True))
