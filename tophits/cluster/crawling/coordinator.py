"""Handing the frontier out to the workers' spiders in rounds.

A group is the workers at one time. Each host belongs to one of them for as long as the group lasts,
so that worker's spider alone keeps the host's delay. When a worker is lost or joins, all the
spiders are stopped, and a new group starts with the tasks that were not done.
"""

import time
import uuid
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event

from tophits.cluster.crawling import worker_spider
from tophits.cluster.crawling.cooldowns import HostCooldowns
from tophits.cluster.crawling.worker_spider import RoundResult
from tophits.cluster.tasks import Future, TaskRunner
from tophits.common.errors import TophitsError
from tophits.common.urls import host_of, seed_url
from tophits.config.crawl import CrawlSettings
from tophits.crawler.spider.protocol import FetchTask, RetryLater, TaskQueue

# A new group reads every robots.txt again, so a new worker waits this long for a place in one.
_MIN_GROUP_SECONDS = 30.0
_TICK = 0.25
# A worker holds a few rounds' tasks for each host, going by its last round: a slow host must not
# take up the room that is left under max_pages.
_LEAST_PER_HOST = 2
_ROUNDS_AHEAD = 3
_MOST_PER_REQUEST = 16
_MAX_FRUITLESS_GROUPS = 5


def fetch(runner: TaskRunner, queue: TaskQueue, settings: CrawlSettings) -> None:
    """As `run_spider`, on every worker."""
    fruitless = 0
    while fruitless < _MAX_FRUITLESS_GROUPS:
        group = _WorkerGroup(runner, queue, settings)
        try:
            is_over = group.run()
        finally:
            group.stop()
        if is_over:
            return
        fruitless = fruitless + 1 if group.has_losses and not group.has_fetched else 0
    raise TophitsError(
        "Workers keep dying before they fetch anything; see their logs, then run this again."
    )


@dataclass
class _WorkerState:
    """A worker. It holds a task until the result is back; `fresh` ones go with the next round."""

    address: str
    round: Future | None = None
    heard_at: float = 0.0
    is_stopped: bool = False
    hosts: set[str] = field(default_factory=set)
    held: list[FetchTask] = field(default_factory=list)
    fresh: list[FetchTask] = field(default_factory=list)
    returned: Counter[str] = field(default_factory=Counter)


class _WorkerGroup:
    def __init__(self, runner: TaskRunner, queue: TaskQueue, settings: CrawlSettings) -> None:
        self.has_fetched = self.has_losses = False
        self._runner, self._queue, self._settings = runner, queue, settings
        self._name = uuid.uuid4().hex
        self._archive = host_of(seed_url(settings.archive)) if settings.as_of else None
        self._cooldowns = HostCooldowns(queue.cooldowns, settings)
        self._owners: dict[str, _WorkerState] = {}
        self._held: Counter[str] = Counter()
        self._round_ended = Event()
        self._present = runner.workers()
        self._workers = list(map(_WorkerState, self._present))
        self._formed_at = self._counted_at = time.monotonic()
        cooldowns = {host: until - time.time() for host, until in queue.cooldowns.items()}
        for worker in self._workers:
            self._start(worker, worker_spider.start_spider, settings, queue.access, cooldowns)

    def run(self) -> bool:
        """Crawl until that is over, which returns True, or until the workers have changed."""
        while self._queue.should_continue():
            self._assign_tasks()
            if not self._held:
                break
            self._queue.cooldowns = self._cooldowns.if_lost(
                [self._archive] if self._archive else self._held
            )
            for worker in self._workers:
                is_due = time.monotonic() - worker.heard_at > worker_spider.ABANDONED / 4
                if worker.round is None and (worker.held or is_due):
                    self._start(worker, worker_spider.run_round, worker.fresh, False)
                    worker.fresh = []
            self._collect()
            is_old = time.monotonic() - self._formed_at > _MIN_GROUP_SECONDS
            if self.has_losses or (is_old and len(self._present) > len(self._workers)):
                return False
        return True

    def stop(self) -> None:
        """Stop the spiders, and put back the tasks that were not done."""
        while going := [m for m in self._workers if m.round or not m.is_stopped]:
            for worker in going:
                if worker.round is None:
                    worker.is_stopped = True
                    self._start(worker, worker_spider.run_round, [], True)
            self._collect()
        for worker in self._workers:
            for task in worker.held:
                self._queue.complete(task, RetryLater(task.tries))
        self._queue.cooldowns = self._cooldowns.if_lost([])

    def _assign_tasks(self) -> None:
        most = _MOST_PER_REQUEST * self._settings.concurrency

        def has_room(host: str) -> bool:
            owner = self._owner(host)
            room = max(_ROUNDS_AHEAD * owner.returned[host], _LEAST_PER_HOST)
            return self._held[host] < room and len(owner.held) < most

        while any(len(m.held) < most for m in self._workers) and (
            task := self._queue.take(has_room)
        ):
            host = host_of(task.url)
            owner = self._owner(host)
            owner.hosts.add(self._archive or host)
            owner.held.append(task)
            owner.fresh.append(task)
            self._held[host] += 1

    def _owner(self, host: str) -> _WorkerState:
        """Deal hosts out in turn. With and without www they tend to be one server."""
        site = self._archive or host.removeprefix("www.")
        return self._owners.setdefault(site, self._workers[len(self._owners) % len(self._workers)])

    def _start(
        self, worker: _WorkerState, function: Callable[..., object], *arguments: object
    ) -> None:
        # Pinned, so that Dask never repeats on another worker what may just have been fetched.
        worker.round = self._runner.submit(
            function, self._name, *arguments, workers=[worker.address]
        )
        worker.round.add_done_callback(lambda _: self._round_ended.set())

    def _collect(self) -> None:
        """Wait a little for a round to end, and take what the ended ones bring."""
        self._round_ended.wait(_TICK)
        self._round_ended.clear()
        if time.monotonic() - self._counted_at > _TICK:
            self._present, self._counted_at = self._runner.present(), time.monotonic()
        for worker in self._workers:
            if worker.address not in self._present:
                self._lose(worker)
            elif worker.round and worker.round.done():
                ended, worker.round = worker.round, None
                round_result = self._runner.result_if_present(ended, worker.address)
                if round_result:
                    self._accept(worker, round_result)
                else:
                    self._lose(worker)

    def _accept(self, worker: _WorkerState, round_result: RoundResult) -> None:
        worker.heard_at = time.monotonic()
        self._cooldowns.update(round_result)
        worker.returned = Counter(host_of(task.url) for task, _ in round_result.results)
        self._held -= worker.returned
        for task, result in round_result.results:
            worker.held.remove(task)
            self._queue.complete(task, result)
            self.has_fetched = True

    def _lose(self, worker: _WorkerState) -> None:
        self._cooldowns.mark_lost(worker.hosts)
        worker.round, worker.hosts = None, set()
        self.has_losses = worker.is_stopped = True
