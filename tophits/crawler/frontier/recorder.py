"""Preparing the frontier for a run, and storing each fetch's result in the collection."""

import sqlite3
from collections import Counter

from tophits.common.errors import UsageError
from tophits.common.records import Page, Record, Skip
from tophits.crawler.frontier.link_follower import UNLINKED, LinkFollower
from tophits.crawler.frontier.scope import CrawlScope
from tophits.crawler.job import NO_SEED, CrawlJob, moment
from tophits.crawler.spider.messages import is_retryable
from tophits.crawler.spider.protocol import NotModified
from tophits.store.frontier import Frontier, FrontierEntry, FrontierState, SeedDistance
from tophits.store.frontier_facts import CrawlState
from tophits.store.writer import RecordWriter


class CrawlRecorder:
    """Stores fetch results and queues their links. Creating it queues the job's seeds.

    The caller owns the transactions.
    """

    def __init__(self, connection: sqlite3.Connection, job: CrawlJob) -> None:
        self.job = job
        self.writer = RecordWriter(connection)
        self.frontier = Frontier(connection)
        self.state = CrawlState(connection)
        #: What became of revisited pages, by the fields of `Refreshed`.
        self.revisits: Counter[str] = Counter()
        self._check_date()
        self.state.add_seeds(self.writer.url_ids(job.seeds))
        self.seeds = self.state.seeds()
        if not self.seeds and not (job.settings.refresh and self.writer.page_count):
            raise UsageError(NO_SEED)
        self.scope = CrawlScope(job.settings, self.seeds)
        self.follower = LinkFollower(self.frontier, self.state, self.writer, self.scope)
        self._prepare()

    def store(self, node: int, result: Record | NotModified) -> None:
        """Store the result of fetching a URL, and queue the URLs that it leads to."""
        entry = self.frontier.entry(node)
        if entry.state == FrontierState.REVISIT:
            self.revisits[self._change(node, result)] += 1
        failed = isinstance(result, Skip) and is_retryable(result.reason, result.status)
        self.frontier.move(
            node, FrontierState.FAILED if failed and not entry.stored else FrontierState.DONE
        )
        if isinstance(result, NotModified):
            self.state.confirm(node, result.fetched_at)
        elif not (failed and entry.stored):  # a bad moment never costs a stored page
            self._add(entry, result)
        self.follower.follow(node)
        if isinstance(result, Skip) and (plain := self.job.http_fallback(result)):
            self.state.add_seeds([self.writer.url_id(plain)])
            self.follower.offer([plain], SeedDistance())

    def _add(self, entry: FrontierEntry, record: Record) -> None:
        before = self.writer.page_count
        self.writer.add(record)
        gained = self.writer.page_count - before
        is_copy = isinstance(record, Page) and not gained and not entry.stored
        self.frontier.count(entry.host, gained, is_copy)

    def _change(self, node: int, result: Record | NotModified) -> str:
        if isinstance(result, NotModified):
            return "unchanged"
        if isinstance(result, Page):
            old = self.state.page(node)
            return "unchanged" if old and old.digest == result.digest else "changed"
        failed = isinstance(result, Skip) and is_retryable(result.reason, result.status)
        return "failed" if failed else "gone"

    def _check_date(self) -> None:
        """Refuse to mix the web of two dates by accident."""
        settings = self.job.settings
        date = settings.as_of and f"{moment(settings.as_of):%Y-%m-%d}"
        before = self.state.recall("as_of")
        if (
            date != before
            and self.state.seeds()
            and self.writer.page_count
            and not settings.refresh
        ):
            held = f"the web as of {before}" if before else "the live web"
            advice = f"add --as-of {before}" if before else "drop --as-of"
            raise UsageError(f"{self.job.db} holds {held}; {advice}, or name another with --db.")
        self.state.remember("as_of", date)

    def _prepare(self) -> None:
        settings = self.job.settings
        if self.state.recall("scope") != self.scope.fingerprint():
            self._reconsider(FrontierState.WAITING)
            self._reconsider(FrontierState.ASIDE)
            self.state.remember("scope", self.scope.fingerprint())
        self._reconsider(FrontierState.FAILED)
        self.follower.offer(self.job.seeds, SeedDistance())
        for seed in self.writer.url_ids(self.job.seeds):
            self._retry(seed)
        if settings.max_pages_per_host:
            self.frontier.recount()
        # A refresh that was cut short is finished, not begun again.
        if settings.refresh and not any(self.frontier.hosts(FrontierState.REVISIT)):
            self._queue_revisits()

    def _retry(self, seed: int) -> None:
        """Queue a seed that gave no page again, with its redirects: the user has asked anew."""
        if self.state.dead_end(seed):
            for entry in map(self.frontier.entry, self.state.chain(seed)):
                if entry.way:
                    self.follower.place(entry, entry.way)

    def _reconsider(self, state: FrontierState) -> None:
        for listed in self.frontier.in_state(state):
            entry = self.frontier.entry(listed.id)  # following an earlier one may have changed it
            if entry.way and entry.state == state and self.follower.place(entry, entry.way):
                self.follower.follow(entry.id)

    def _queue_revisits(self) -> None:
        for entry in self.frontier.fetched():
            way = entry.way or UNLINKED
            if not self.scope.exclusion(entry.url, way):
                # What was no page may be one now, so it has to wait for room like a new URL.
                state = (
                    FrontierState.REVISIT if self.state.page(entry.id) else FrontierState.WAITING
                )
                self.frontier.put(entry, state, way)
