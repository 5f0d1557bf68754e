"""Storing each fetch's result in the collection, and queueing what it leads to."""

import sqlite3
from collections import Counter
from dataclasses import replace

from tophits.common.dates import timestamp
from tophits.common.errors import UsageError
from tophits.common.records import Page, Record, Redirect, Skip
from tophits.crawler.downloader.messages import is_retryable
from tophits.crawler.frontier.focus import FocusScorer
from tophits.crawler.frontier.link_follower import UNLINKED, LinkFollower
from tophits.crawler.frontier.scope import CrawlScope
from tophits.crawler.frontier.traps import copies_added
from tophits.crawler.job import NO_SEED, CrawlJob, parse_date
from tophits.crawler.spider.protocol import NotModified, SoftNotFound
from tophits.store.frontier import Frontier, FrontierEntry, FrontierState, SeedDistance
from tophits.store.frontier_costs import FrontierCosts
from tophits.store.frontier_facts import CrawlState
from tophits.store.frontier_results import CrawlResults
from tophits.store.sites import site_map
from tophits.store.writer import RecordWriter


class CrawlRecorder:
    """Stores fetch results and queues their links. The caller owns the transactions."""

    def __init__(self, connection: sqlite3.Connection, job: CrawlJob) -> None:
        settings = job.settings
        self.job = job
        #: The time that an archive is asked for; None on the live web.
        self.as_of = timestamp(parse_date(settings.as_of)) if settings.as_of else None
        self.writer = RecordWriter(connection)
        self.results = CrawlResults(connection, self.writer, self.as_of and self.as_of[:10])
        self.frontier = Frontier(connection)
        self.costs = FrontierCosts(connection)
        self.state = CrawlState(connection)
        self.state.add_seeds(self.writer.url_ids(job.seeds))
        self.seeds = self.state.seeds()
        if not self.seeds and not (settings.refresh and self.writer.page_count):
            raise UsageError(NO_SEED)
        if {"logins", "all"} & set(settings.forget):
            self.state.remember("logins", [])
        #: The sites that have given pages to a login, in this run or an earlier one.
        self.login_sites: list[str] = self.state.recall("logins") or []
        given = {login.name for login in job.logins}
        self.scope = CrawlScope(
            settings, self.seeds, site_map(connection), given, set(self.login_sites) - given
        )
        self.follower = LinkFollower(self.frontier, self.results, self.writer, self.scope)
        self.focus = FocusScorer(settings.focus) if settings.focus else None
        #: What became of revisited pages, by the fields of `Refreshed`.
        self.revisits: Counter[str] = Counter()
        #: The failures of seeds that were not stored, since another date has a capture there.
        self.unstored: dict[int, Skip] = {}
        self._looped: set[int] = set()

    def store(self, node: int, result: Record | NotModified) -> None:
        """Store the result of fetching a URL, and queue the URLs that it leads to."""
        entry = self.frontier.entry(node)
        is_transient = isinstance(result, Skip) and is_retryable(result.reason, result.status)
        # An archive's silence says nothing of what the site held.
        failed = is_transient or bool(self.as_of and isinstance(result, Skip) and not result.status)
        if entry.state == FrontierState.REVISIT:
            self.revisits["failed" if failed else self._change(node, result)] += 1
        will_retry = is_transient and not entry.stored
        self.frontier.move(node, FrontierState.FAILED if will_retry else FrontierState.DONE)
        if isinstance(result, NotModified):
            self.results.confirm(node, result.fetched_at)
        elif not (failed and self.results.is_captured(node)):  # a bad moment never costs a page
            is_undated = self.as_of and failed
            self._add(entry, replace(result, fetched_at=self.as_of) if is_undated else result)
        elif isinstance(result, Skip) and not entry.stored and entry.way and not entry.way.depth:
            self.unstored[node] = result
        self.follower.follow(node)
        if isinstance(result, Page):
            self.score_links(result)
            self._note_login(result.url)
        elif isinstance(result, Redirect):
            self._pass_on(entry, self.writer.url_id(result.target))
        elif isinstance(result, Skip):
            if self.focus:
                self.focus.note_yield(result.url, 0.0)
            if plain := self.job.http_fallback(result):
                self.state.add_seeds([self.writer.url_id(plain)])
                self.follower.offer([plain], SeedDistance())

    def store_error_page(self, node: int, result: SoftNotFound) -> None:
        """Store a soft 404, and correct the earlier URL that gave the same page."""
        self.store(node, result.skip)
        if result.lookalike:
            entry = self.frontier.entry(self.writer.url_id(result.lookalike))
            if entry.stored:
                self._add(entry, replace(result.skip, url=entry.url))

    def store_listed(self, urls: tuple[str, ...]) -> None:
        """Queue the pages of a sitemap."""
        self.follower.offer(urls, UNLINKED)
        if self.focus:
            self._set_costs(self.focus.listed_costs(urls))

    def score_links(self, page: Page) -> None:
        """In a focused crawl, bring forward the URLs that a page makes more promising."""
        if self.focus:
            self._set_costs(self.focus.link_costs(page))

    def _set_costs(self, costs: dict[str, int]) -> None:
        self.costs.lower(dict(zip(self.writer.url_ids(costs), costs.values(), strict=True)))

    def _add(self, entry: FrontierEntry, record: Record) -> None:
        before = self.results.page_count
        self.results.add(entry.id, record)
        gained = self.results.page_count - before
        copies = 0
        if isinstance(record, Page) and not entry.stored:
            copies = copies_added(record, is_new_page=gained > 0)
        self.frontier.count(entry.host, gained, copies)

    def _change(self, node: int, result: Record | NotModified) -> str:
        if isinstance(result, NotModified):
            return "unchanged"
        if isinstance(result, Page):
            old = self.results.page(node)
            return "unchanged" if old and old.digest == result.digest else "changed"
        return "gone"

    def _pass_on(self, source: FrontierEntry, target: int) -> None:
        """Give a redirect's cost to its target, and go round a loop of redirects once more."""
        if self.focus:
            self.costs.lower({target: max(1, self.costs.of(source.id))})
        # By now the loop may have set the cookie that it wanted.
        is_loop = self.results.redirect(self.results.chain(source.id)[-1]) == source.id
        if is_loop and not self.as_of and target not in self._looped:
            self._looped.add(target)
            if self.frontier.entry(target).state == FrontierState.DONE:
                self.frontier.move(target, FrontierState.WAITING)

    def _note_login(self, url: str) -> None:
        for login in self.job.logins:
            if login.name not in self.login_sites and login.covers(url):
                self.login_sites.append(login.name)
                self.state.remember("logins", self.login_sites)
