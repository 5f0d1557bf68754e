"""Handing the frontier out to the workers' spiders in rounds.

A team is the workers at one time. Each host belongs to one of them for as long as the team lasts,
so that worker's spider alone keeps the host's delay. When a worker is lost or joins, all the
spiders are stopped, and a new team starts with the visits that were not done.
"""

import time
import uuid
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event

from tophits.cluster.crawling import station
from tophits.cluster.crawling.rests import Rests
from tophits.cluster.crawling.station import Returns
from tophits.cluster.tasks import Future, TaskRunner
from tophits.common.errors import TophitsError
from tophits.common.urls import host_of, seed_url
from tophits.config.crawl import CrawlSettings
from tophits.crawler.spider.protocol import Later, Visit, Work

# A new team reads every robots.txt again, so a new worker waits this long for a place in one.
_SHORTEST_TEAM = 30.0
_TICK = 0.25
# A worker holds a few rounds' visits for each host, going by its last round: a slow host must not
# take up the room that is left under max_pages.
_LEAST_PER_HOST = 2
_ROUNDS_AHEAD = 3
_MOST_PER_REQUEST = 16
_MOST_FRUITLESS_TEAMS = 5


def fetch(tasks: TaskRunner, work: Work, settings: CrawlSettings) -> None:
    """As `run_spider`, on every worker."""
    fruitless = 0
    while fruitless < _MOST_FRUITLESS_TEAMS:
        team = _Team(tasks, work, settings)
        try:
            is_over = team.run()
        finally:
            team.disband()
        if is_over:
            return
        fruitless = fruitless + 1 if team.has_losses and not team.has_fetched else 0
    raise TophitsError(
        "Workers keep dying before they fetch anything; see their logs, then run this again."
    )


@dataclass
class _Member:
    """A worker. It holds a visit until the outcome is back; `fresh` ones go with the next round."""

    address: str
    round: Future | None = None
    heard_at: float = 0.0
    is_stopped: bool = False
    hosts: set[str] = field(default_factory=set)
    held: list[Visit] = field(default_factory=list)
    fresh: list[Visit] = field(default_factory=list)
    returned: Counter[str] = field(default_factory=Counter)


class _Team:
    def __init__(self, tasks: TaskRunner, work: Work, settings: CrawlSettings) -> None:
        self.has_fetched = self.has_losses = False
        self._tasks, self._work, self._settings = tasks, work, settings
        self._name = uuid.uuid4().hex
        self._archive = host_of(seed_url(settings.archive)) if settings.as_of else None
        self._rests = Rests(work.rests, settings)
        self._owners: dict[str, _Member] = {}
        self._held: Counter[str] = Counter()
        self._round_ended = Event()
        self._present = tasks.workers()
        self._members = list(map(_Member, self._present))
        self._formed_at = self._counted_at = time.monotonic()
        rests = {host: until - time.time() for host, until in work.rests.items()}
        for member in self._members:
            self._start(member, station.open_station, settings, work.seeded, rests)

    def run(self) -> bool:
        """Crawl until that is over, which returns True, or until the workers have changed."""
        while self._work.carry_on():
            self._hand_out()
            if not self._held:
                break
            self._work.rests = self._rests.if_lost([self._archive] if self._archive else self._held)
            for member in self._members:
                is_due = time.monotonic() - member.heard_at > station.ABANDONED / 4
                if member.round is None and (member.held or is_due):
                    self._start(member, station.run_round, member.fresh, False)
                    member.fresh = []
            self._collect()
            is_old = time.monotonic() - self._formed_at > _SHORTEST_TEAM
            if self.has_losses or (is_old and len(self._present) > len(self._members)):
                return False
        return True

    def disband(self) -> None:
        """Stop the spiders, and put back the visits that were not done."""
        while going := [m for m in self._members if m.round or not m.is_stopped]:
            for member in going:
                if member.round is None:
                    member.is_stopped = True
                    self._start(member, station.run_round, [], True)
            self._collect()
        for member in self._members:
            for visit in member.held:
                self._work.give(visit, Later(visit.tries))
        self._work.rests = self._rests.if_lost([])

    def _hand_out(self) -> None:
        most = _MOST_PER_REQUEST * self._settings.concurrency

        def has_room(host: str) -> bool:
            owner = self._owner(host)
            room = max(_ROUNDS_AHEAD * owner.returned[host], _LEAST_PER_HOST)
            return self._held[host] < room and len(owner.held) < most

        while any(len(m.held) < most for m in self._members) and (
            visit := self._work.take(has_room)
        ):
            host = host_of(visit.url)
            owner = self._owner(host)
            owner.hosts.add(self._archive or host)
            owner.held.append(visit)
            owner.fresh.append(visit)
            self._held[host] += 1

    def _owner(self, host: str) -> _Member:
        """Deal hosts out in turn. With and without www they tend to be one server."""
        site = self._archive or host.removeprefix("www.")
        return self._owners.setdefault(site, self._members[len(self._owners) % len(self._members)])

    def _start(self, member: _Member, function: Callable[..., object], *arguments: object) -> None:
        # Pinned, so that Dask never repeats on another worker what may just have been fetched.
        member.round = self._tasks.submit(
            function, self._name, *arguments, workers=[member.address]
        )
        member.round.add_done_callback(lambda _: self._round_ended.set())

    def _collect(self) -> None:
        """Wait a little for a round to end, and take what the ended ones bring."""
        self._round_ended.wait(_TICK)
        self._round_ended.clear()
        if time.monotonic() - self._counted_at > _TICK:
            self._present, self._counted_at = self._tasks.present(), time.monotonic()
        for member in self._members:
            if member.address not in self._present:
                self._lose(member)
            elif member.round and member.round.done():
                ended, member.round = member.round, None
                returns = self._tasks.result_if_present(ended, member.address)
                if returns:
                    self._accept(member, returns)
                else:
                    self._lose(member)

    def _accept(self, member: _Member, returns: Returns) -> None:
        member.heard_at = time.monotonic()
        self._rests.hear(returns)
        member.returned = Counter(host_of(visit.url) for visit, _ in returns.outcomes)
        self._held -= member.returned
        for visit, outcome in returns.outcomes:
            member.held.remove(visit)
            self._work.give(visit, outcome)
            self.has_fetched = True

    def _lose(self, member: _Member) -> None:
        self._rests.lose(member.hosts)
        member.round, member.hosts = None, set()
        self.has_losses = member.is_stopped = True
