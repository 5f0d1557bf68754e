"""Fetching a given list of URLs, with no collection behind it."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from tophits.common.urls import host_of
from tophits.crawler.spider.protocol import Later, Outcome, Visit


class Batch:
    """`Work` for `run_spider`, after which `outcomes` holds one for each visit, and no `Later`.

    Give `rests` to the next batch that has any of these hosts, and their delays are kept.
    """

    def __init__(
        self, visits: Iterable[Visit], seeded: Iterable[str], rests: Mapping[str, float]
    ) -> None:
        self.seeded = frozenset(seeded)
        self.rests = dict(rests)
        self.outcomes: list[tuple[Visit, Outcome]] = []
        self._queues: dict[str, deque[Visit]] = {}
        for visit in visits:
            self.queue(visit)

    def take(self, is_ready: Callable[[str], bool]) -> Visit | None:
        host = next(filter(is_ready, self._queues), None)
        if host is None:
            return None
        queue = self._queues.pop(host)
        visit = queue.popleft()
        if queue:
            self._queues[host] = queue  # now behind the other hosts
        return visit

    def give(self, visit: Visit, outcome: Outcome) -> None:
        if isinstance(outcome, Later):
            self.queue(replace(visit, tries=outcome.tries))
        else:
            self.outcomes.append((visit, outcome))

    def carry_on(self) -> bool:
        return True

    def queue(self, visit: Visit) -> None:
        self._queues.setdefault(host_of(visit.url), deque()).append(visit)
