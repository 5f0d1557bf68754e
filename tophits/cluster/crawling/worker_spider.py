"""A worker's side of a crawl: one spider, in a thread, which lives from round to round.

So what it knows of robots.txt, delays and failing hosts lasts, and it goes on fetching while the
last round is being stored. It starts nothing once rounds stop coming: a worker that is cut off
must not be asking a host that another has taken over.
"""

import time
from collections.abc import Callable, Mapping
from threading import Condition, Thread
from typing import NamedTuple

from tophits.config.crawl import CrawlSettings
from tophits.crawler.spider.memory_queue import MemoryQueue
from tophits.crawler.spider.protocol import FetchResult, FetchTask, SiteAccess

#: The longest that a round waits for its tasks.
ROUND = 0.25
#: How long after a round the spider may still start a task.
LEASE = 1.0
#: How long after a round the spider is given up.
ABANDONED = 120.0

_spiders: dict[str, "_WorkerSpider"] = {}


class RoundResult(NamedTuple):
    """What a round brings back. Times are in seconds from now, since clocks differ.

    `cooldowns` is how long each host must not be asked; `gaps` is the longest since last round.
    """

    results: list[tuple[FetchTask, FetchResult]]
    cooldowns: dict[str, float]
    gaps: dict[str, float]


def start_spider(
    name: str, settings: CrawlSettings, access: SiteAccess, cooldowns: Mapping[str, float]
) -> RoundResult:
    """Start a spider on this worker."""
    _spiders[name] = _WorkerSpider(name, settings, access, cooldowns)
    return RoundResult([], {}, {})


def run_round(name: str, tasks: list[FetchTask], is_last: bool) -> RoundResult | None:
    """Add tasks, and return what was done since the last round; None if the spider is gone."""
    spider = _spiders.get(name)
    return spider.run_round(tasks, is_last) if spider else None


class _WorkerSpider:
    """The spider's `TaskQueue`. Both threads hold `_changed` while they touch the rest."""

    def __init__(
        self,
        name: str,
        settings: CrawlSettings,
        access: SiteAccess,
        cooldowns: Mapping[str, float],
    ) -> None:
        # Imported in the task, so that the first lease is not spent on it.
        from tophits.crawler.spider.spider import run_spider

        self.access = access
        self.cooldowns = {host: time.time() + seconds for host, seconds in cooldowns.items()}
        self._name = name
        self._queue = MemoryQueue([], access, {})
        self._changed = Condition()
        self._gaps: dict[str, float] = {}
        self._waiting = self._in_flight = 0
        self._lease = time.monotonic()
        self._may_start = self._is_closed = False
        self._error: Exception | None = None
        self._thread = Thread(target=self._run, args=(run_spider, settings), daemon=True)
        self._thread.start()

    def run_round(self, tasks: list[FetchTask], is_last: bool) -> RoundResult:
        with self._changed:
            for task in tasks:
                self._queue.add(task)
            self._waiting += len(tasks)
            self._lease = time.monotonic() + ROUND + LEASE
            self._is_closed |= is_last
            self._changed.notify_all()
            self._changed.wait_for(lambda: is_last or not self._waiting + self._in_flight, ROUND)
        if is_last or self._error:
            self._thread.join()
            _spiders.pop(self._name, None)
        if self._error:
            raise self._error
        with self._changed:
            round_result = RoundResult(self._queue.results, self._cooldowns_from_now(), self._gaps)
            self._queue.results, self._gaps = [], {}
        return round_result

    def should_continue(self) -> bool:
        """Hold the spider while it has nothing to do, for it would take that as the end."""
        with self._changed:
            for host, seconds in self._cooldowns_from_now().items():
                self._gaps[host] = max(seconds, self._gaps.get(host, 0))
            while not self._is_closed:
                self._may_start = time.monotonic() < self._lease
                if self._in_flight or (self._waiting and self._may_start):
                    return True
                if not self._changed.wait(ABANDONED):
                    self._is_closed = True
                    _spiders.pop(self._name, None)
            return False

    def take(self, is_ready: Callable[[str], bool]) -> FetchTask | None:
        with self._changed:
            task = self._queue.take(is_ready) if self._may_start else None
            if task:
                self._waiting -= 1
                self._in_flight += 1
            return task

    def complete(self, task: FetchTask, result: FetchResult) -> None:
        with self._changed:
            self._queue.results.append((task, result))
            self._in_flight -= 1
            self._changed.notify_all()

    def _run(self, spider: Callable[..., None], settings: CrawlSettings) -> None:
        try:
            spider(self, settings)
        except Exception as error:
            self._error = error

    def _cooldowns_from_now(self) -> dict[str, float]:
        now = time.time()
        return {host: until - now for host, until in self.cooldowns.items() if until > now}
