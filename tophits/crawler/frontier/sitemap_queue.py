"""The sitemaps and feeds of one run. They are not kept: each run that wants them reads them."""

from collections.abc import Callable

from tophits.common.records import Skip
from tophits.common.urls import host_of, normalise
from tophits.crawler.frontier.recorder import CrawlRecorder
from tophits.crawler.spider.protocol import FetchResult, FetchTask, RetryLater, SitemapEntries

_MOST_SITEMAPS = 1000


class SitemapQueue:
    """Starts from the seeds' robots.txt files, if `sitemaps` is set."""

    def __init__(self, recorder: CrawlRecorder) -> None:
        self._recorder = recorder
        seeds = filter(recorder.scope.covers_site, recorder.seeds)
        roots = [normalise("/robots.txt", seed) for seed in seeds if recorder.job.settings.sitemaps]
        self._tasks = [FetchTask(url, sitemap=True) for url in dict.fromkeys(roots) if url]
        self._seen: set[str] = set()
        #: How many pages have been listed, and the files that listed any URL.
        self.listed = 0
        self.fruitful: set[str] = set()
        self.notes: dict[str, None] = {}

    def add(self, url: str) -> None:
        if url in self._seen or not self._recorder.scope.covers_site(url):
            return
        if len(self._seen) < _MOST_SITEMAPS:
            self._seen.add(url)
            self._tasks.append(FetchTask(url, sitemap=True))
        else:
            self.notes[f"A run reads {_MOST_SITEMAPS:,} sitemaps; the rest were ignored."] = None

    def take(self, is_ready: Callable[[str], bool]) -> FetchTask | None:
        for place, task in enumerate(self._tasks):
            if is_ready(host_of(task.url)):
                return self._tasks.pop(place)
        return None

    def complete(self, task: FetchTask, result: FetchResult) -> None:
        if isinstance(result, RetryLater):
            self._tasks.append(FetchTask(task.url, result.tries, sitemap=True))
        elif isinstance(result, Skip) and result.reason in ("too-large", "too-slow"):
            self.notes[f"The sitemap {task.url} was ignored: it is {result.detail}."] = None
        elif isinstance(result, SitemapEntries):
            self.listed += len(result.pages)
            self._recorder.store_listed(result.pages)
            for url in result.sitemaps:
                self.add(url)
            if result.pages or result.sitemaps:
                self.fruitful.add(task.url)
            if result.note:
                self.notes[result.note] = None
