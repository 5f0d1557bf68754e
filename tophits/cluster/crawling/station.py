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
from tophits.crawler.spider.batch import Batch
from tophits.crawler.spider.protocol import Outcome, Visit

#: The longest that a round waits for its visits.
ROUND = 0.25
#: How long after a round the spider may still start a visit.
LEASE = 1.0
#: How long after a round the spider is given up.
ABANDONED = 120.0

_stations: dict[str, "_Station"] = {}


class Returns(NamedTuple):
    """What a round brings back. Times are in seconds from now, since clocks differ.

    `rests` is how long each host must not be asked, and `gaps` the longest such since last round.
    """

    outcomes: list[tuple[Visit, Outcome]]
    rests: dict[str, float]
    gaps: dict[str, float]


def open_station(
    name: str, settings: CrawlSettings, seeded: frozenset[str], rests: Mapping[str, float]
) -> Returns:
    """Start a spider on this worker."""
    _stations[name] = _Station(name, settings, seeded, rests)
    return Returns([], {}, {})


def run_round(name: str, visits: list[Visit], is_last: bool) -> Returns | None:
    """Add visits, and return what was done since the last round; None if the spider is gone."""
    station = _stations.get(name)
    return station.run_round(visits, is_last) if station else None


class _Station:
    """The spider's `Work`. Both threads hold `_changed` while they touch the rest."""

    def __init__(
        self, name: str, settings: CrawlSettings, seeded: frozenset[str], rests: Mapping[str, float]
    ) -> None:
        # Imported in the task, so that the first lease is not spent on it.
        from tophits.crawler.spider.spider import run_spider

        self.seeded = seeded
        self.rests = {host: time.time() + rest for host, rest in rests.items()}
        self._name = name
        self._batch = Batch([], seeded, {})
        self._changed = Condition()
        self._gaps: dict[str, float] = {}
        self._waiting = self._under_way = 0
        self._lease = time.monotonic()
        self._may_start = self._is_closed = False
        self._error: Exception | None = None
        self._thread = Thread(target=self._run, args=(run_spider, settings), daemon=True)
        self._thread.start()

    def run_round(self, visits: list[Visit], is_last: bool) -> Returns:
        with self._changed:
            for visit in visits:
                self._batch.queue(visit)
            self._waiting += len(visits)
            self._lease = time.monotonic() + ROUND + LEASE
            self._is_closed |= is_last
            self._changed.notify_all()
            self._changed.wait_for(lambda: is_last or not self._waiting + self._under_way, ROUND)
        if is_last or self._error:
            self._thread.join()
            _stations.pop(self._name, None)
        if self._error:
            raise self._error
        with self._changed:
            returns = Returns(self._batch.outcomes, self._rests_from_now(), self._gaps)
            self._batch.outcomes, self._gaps = [], {}
        return returns

    def carry_on(self) -> bool:
        """Hold the spider while it has nothing to do, for it would take that as the end."""
        with self._changed:
            for host, rest in self._rests_from_now().items():
                self._gaps[host] = max(rest, self._gaps.get(host, 0))
            while not self._is_closed:
                self._may_start = time.monotonic() < self._lease
                if self._under_way or (self._waiting and self._may_start):
                    return True
                if not self._changed.wait(ABANDONED):
                    self._is_closed = True
                    _stations.pop(self._name, None)
            return False

    def take(self, is_ready: Callable[[str], bool]) -> Visit | None:
        with self._changed:
            visit = self._batch.take(is_ready) if self._may_start else None
            if visit:
                self._waiting -= 1
                self._under_way += 1
            return visit

    def give(self, visit: Visit, outcome: Outcome) -> None:
        with self._changed:
            self._batch.outcomes.append((visit, outcome))
            self._under_way -= 1
            self._changed.notify_all()

    def _run(self, spider: Callable[..., None], settings: CrawlSettings) -> None:
        try:
            spider(self, settings)
        except Exception as error:
            self._error = error

    def _rests_from_now(self) -> dict[str, float]:
        now = time.time()
        return {host: until - now for host, until in self.rests.items() if until > now}
