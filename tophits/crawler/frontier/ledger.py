"""The collection's side of a crawl: setting the frontier up, and storing what visits come to."""

import sqlite3
from collections import Counter

from tophits.common.errors import UsageError
from tophits.common.records import Page, Record, Skip
from tophits.crawler.frontier.reach import LISTED, Reach
from tophits.crawler.frontier.scope import Scope
from tophits.crawler.job import NO_SEED, Job, moment
from tophits.crawler.spider.protocol import Unchanged
from tophits.crawler.spider.replies import may_pass
from tophits.store.frontier import Frontier, FrontierEntry, FrontierState, SeedDistance
from tophits.store.frontier_facts import CrawlState
from tophits.store.writer import RecordWriter


class Ledger:
    """Making one queues the job's seeds. The caller owns the transactions."""

    def __init__(self, connection: sqlite3.Connection, job: Job) -> None:
        self.job = job
        self.writer = RecordWriter(connection)
        self.frontier = Frontier(connection)
        self.facts = CrawlState(connection)
        #: What became of revisited pages, by the fields of `Refreshed`.
        self.revisits: Counter[str] = Counter()
        self._check_date()
        self.facts.add_seeds(self.writer.url_ids(job.seeds))
        self.seeds = self.facts.seeds()
        if not self.seeds and not (job.settings.refresh and self.writer.page_count):
            raise UsageError(NO_SEED)
        self.scope = Scope(job.settings, self.seeds)
        self.reach = Reach(self.frontier, self.facts, self.writer, self.scope)
        self._prepare()

    def store(self, node: int, outcome: Record | Unchanged) -> None:
        """Store what a visit came to, and queue what it leads to."""
        entry = self.frontier.entry(node)
        if entry.state == FrontierState.REVISIT:
            self.revisits[self._change(node, outcome)] += 1
        failed = isinstance(outcome, Skip) and may_pass(outcome.reason, outcome.status)
        self.frontier.move(
            node, FrontierState.FAILED if failed and not entry.stored else FrontierState.DONE
        )
        if isinstance(outcome, Unchanged):
            self.facts.confirm(node, outcome.fetched_at)
        elif not (failed and entry.stored):  # a bad moment never costs a stored page
            self._add(entry, outcome)
        self.reach.follow(node)
        if isinstance(outcome, Skip) and (plain := self.job.fallback(outcome)):
            self.facts.add_seeds([self.writer.url_id(plain)])
            self.reach.offer([plain], SeedDistance())

    def _add(self, entry: FrontierEntry, record: Record) -> None:
        before = self.writer.page_count
        self.writer.add(record)
        gained = self.writer.page_count - before
        is_copy = isinstance(record, Page) and not gained and not entry.stored
        self.frontier.count(entry.host, gained, is_copy)

    def _change(self, node: int, outcome: Record | Unchanged) -> str:
        if isinstance(outcome, Unchanged):
            return "unchanged"
        if isinstance(outcome, Page):
            old = self.facts.page(node)
            return "unchanged" if old and old.digest == outcome.digest else "changed"
        failed = isinstance(outcome, Skip) and may_pass(outcome.reason, outcome.status)
        return "failed" if failed else "gone"

    def _check_date(self) -> None:
        """Refuse to mix the web of two dates by accident."""
        settings = self.job.settings
        date = settings.as_of and f"{moment(settings.as_of):%Y-%m-%d}"
        before = self.facts.recall("as_of")
        if (
            date != before
            and self.facts.seeds()
            and self.writer.page_count
            and not settings.refresh
        ):
            held = f"the web as of {before}" if before else "the live web"
            advice = f"add --as-of {before}" if before else "drop --as-of"
            raise UsageError(f"{self.job.db} holds {held}; {advice}, or name another with --db.")
        self.facts.remember("as_of", date)

    def _prepare(self) -> None:
        settings = self.job.settings
        if self.facts.recall("scope") != self.scope.fingerprint():
            self._reconsider(FrontierState.WAITING)
            self._reconsider(FrontierState.ASIDE)
            self.facts.remember("scope", self.scope.fingerprint())
        self._reconsider(FrontierState.FAILED)
        self.reach.offer(self.job.seeds, SeedDistance())
        for seed in self.writer.url_ids(self.job.seeds):
            self._retry(seed)
        if settings.max_pages_per_host:
            self.frontier.recount()
        # A refresh that was cut short is finished, not begun again.
        if settings.refresh and not any(self.frontier.hosts(FrontierState.REVISIT)):
            self._queue_revisits()

    def _retry(self, seed: int) -> None:
        """Queue a seed that gave no page again, with its redirects: the user has asked anew."""
        if self.facts.dead_end(seed):
            for entry in map(self.frontier.entry, self.facts.chain(seed)):
                if entry.way:
                    self.reach.place(entry, entry.way)

    def _reconsider(self, state: FrontierState) -> None:
        for listed in self.frontier.in_state(state):
            entry = self.frontier.entry(listed.id)  # following an earlier one may have changed it
            if entry.way and entry.state == state and self.reach.place(entry, entry.way):
                self.reach.follow(entry.id)

    def _queue_revisits(self) -> None:
        for entry in self.frontier.fetched():
            way = entry.way or LISTED
            if not self.scope.objection(entry.url, way):
                # What was no page may be one now, so it has to wait for room like a new URL.
                state = (
                    FrontierState.REVISIT if self.facts.page(entry.id) else FrontierState.WAITING
                )
                self.frontier.put(entry, state, way)
