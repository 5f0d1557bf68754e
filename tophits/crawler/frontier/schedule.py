"""Handing out the frontier: hosts in turn, each breadth first, and never a page too many."""

from collections import Counter
from collections.abc import Callable

from tophits.common.records import Page, Redirect, Skip
from tophits.common.urls import host_of, normalise
from tophits.crawler.frontier.ledger import Ledger
from tophits.crawler.frontier.reach import LISTED
from tophits.crawler.spider.protocol import Later, Listing, Outcome, Unchanged, Visit
from tophits.store.frontier import FrontierEntry, FrontierHost, FrontierState

_MOST_SITEMAPS = 1000


class Schedule:
    """The `Work` of a crawl. `carry_on` is the caller's moment to commit and to stop."""

    def __init__(self, ledger: Ledger, carry_on: Callable[[], bool]) -> None:
        self.carry_on = carry_on
        self.seeded = frozenset(map(host_of, ledger.seeds))
        self.rests: dict[str, float] = ledger.facts.recall("rests") or {}
        self._ledger = ledger
        self._frontier = ledger.frontier
        self._settings = ledger.job.settings
        self._taken: dict[int, FrontierEntry] = {}
        self._taken_by_host: Counter[int] = Counter()
        # Sitemaps are not kept in the frontier: each run that wants them reads them afresh.
        roots = [normalise("/robots.txt", seed) for seed in ledger.seeds if self._settings.sitemaps]
        self._sitemaps = [Visit(url, sitemap=True) for url in dict.fromkeys(roots) if url]
        self._seen_sitemaps: set[str] = set()
        self._listed = 0

    def take(self, is_ready: Callable[[str], bool]) -> Visit | None:
        if revisit := self._next(FrontierState.REVISIT, is_ready):
            return revisit
        # Any visit may give a page, so no more are under way than there is room for.
        if self._ledger.writer.page_count + len(self._taken) >= self._settings.max_pages:
            return None
        if self._listed < self._settings.max_pages:
            return self._next_sitemap(is_ready) or self._next(FrontierState.WAITING, is_ready)
        return self._next(FrontierState.WAITING, is_ready) or self._next_sitemap(is_ready)

    def give(self, visit: Visit, outcome: Outcome) -> None:
        if visit.sitemap:
            self._give_sitemap(visit, outcome)
            return
        entry = self._taken.pop(self._ledger.writer.url_id(visit.url))
        self._taken_by_host -= Counter([entry.host])
        if isinstance(outcome, Later):
            self._frontier.move(entry.id, FrontierState(entry.state or 0), outcome.tries)
        elif isinstance(outcome, Page | Redirect | Skip | Unchanged):
            self._ledger.store(entry.id, outcome)

    def _next(self, state: FrontierState, is_ready: Callable[[str], bool]) -> Visit | None:
        full, entry = [], None
        for host in self._frontier.hosts(state):
            under_way = self._taken_by_host[host.id]
            if state is FrontierState.WAITING and self._ledger.scope.host_objection(
                host, under_way
            ):
                full += [] if under_way else [host]
            elif is_ready(host.name) and (
                entry := self._frontier.next_of(host.id, state, self._taken)
            ):
                break
        for host in full:
            self._close(host)
        return self._visit(entry) if entry else None

    def _visit(self, entry: FrontierEntry) -> Visit:
        self._taken[entry.id] = entry
        self._taken_by_host[entry.host] += 1
        page = self._ledger.facts.page(entry.id) if entry.stored else None
        validators = (page.etag, page.last_modified) if page else (None, None)
        return Visit(entry.url, entry.tries, *validators)

    def _close(self, host: FrontierHost) -> None:
        objection = self._ledger.scope.host_objection(host)
        for entry in self._frontier.in_state(FrontierState.WAITING, host.id):
            if objection and entry.way:
                self._frontier.set_aside(entry, entry.way, *objection)

    def _next_sitemap(self, is_ready: Callable[[str], bool]) -> Visit | None:
        for place, visit in enumerate(self._sitemaps):
            if is_ready(host_of(visit.url)):
                return self._sitemaps.pop(place)
        return None

    def _give_sitemap(self, visit: Visit, outcome: Outcome) -> None:
        if isinstance(outcome, Later):
            self._sitemaps.append(Visit(visit.url, outcome.tries, sitemap=True))
        elif isinstance(outcome, Listing):
            self._listed += len(outcome.pages)
            self._ledger.reach.offer(outcome.pages, LISTED)
            for url in filter(self._ledger.scope.covers_host, outcome.sitemaps):
                if url not in self._seen_sitemaps and len(self._seen_sitemaps) < _MOST_SITEMAPS:
                    self._seen_sitemaps.add(url)
                    self._sitemaps.append(Visit(url, sitemap=True))
