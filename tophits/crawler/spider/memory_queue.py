"""Fetching a given list of URLs, with no collection behind it."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from tophits.common.urls import host_of
from tophits.crawler.spider.protocol import FetchResult, FetchTask, RetryLater, SiteAccess


class MemoryQueue:
    """A `TaskQueue` in memory. After `run_spider`, `results` holds each task's final result.

    Give `cooldowns` to the next queue that has any of these hosts, and their delays are kept.
    """

    def __init__(
        self, tasks: Iterable[FetchTask], access: SiteAccess, cooldowns: Mapping[str, float]
    ) -> None:
        self.access = access
        self.cooldowns = dict(cooldowns)
        self.results: list[tuple[FetchTask, FetchResult]] = []
        self._queues: dict[str, deque[FetchTask]] = {}
        for task in tasks:
            self.add(task)

    def take(self, is_ready: Callable[[str], bool]) -> FetchTask | None:
        host = next(filter(is_ready, self._queues), None)
        if host is None:
            return None
        queue = self._queues.pop(host)
        task = queue.popleft()
        if queue:
            self._queues[host] = queue  # now behind the other hosts
        return task

    def complete(self, task: FetchTask, result: FetchResult) -> None:
        if isinstance(result, RetryLater):
            self.add(replace(task, tries=result.tries))
        else:
            self.results.append((task, result))

    def should_continue(self) -> bool:
        return True

    def add(self, task: FetchTask) -> None:
        self._queues.setdefault(host_of(task.url), deque()).append(task)
