"""One run of a crawl in this process, from taking the collection's lock to the report."""

import sqlite3
import time
from collections.abc import Callable
from threading import Event
from typing import TypeAlias

from tophits.common.errors import TophitsError
from tophits.common.progress import OnProgress, Progress
from tophits.config.crawl import CrawlSettings
from tophits.crawler.frontier.recorder import CrawlRecorder
from tophits.crawler.frontier.scheduler import FrontierScheduler
from tophits.crawler.frontier.seed_errors import seed_error
from tophits.crawler.job import CrawlJob
from tophits.crawler.report import CrawlReport, Ending, Refreshed
from tophits.crawler.spider.protocol import TaskQueue
from tophits.store import status
from tophits.store.database import transaction, writing
from tophits.store.frontier import commit_so_far

#: Whatever does the fetching: `run_spider`, or a cluster of them.
SpiderRunner: TypeAlias = Callable[[TaskQueue, CrawlSettings], None]

# At most this much work is done again after a crash.
_COMMIT_EVERY = 0.25
_MOST_NOTES = 5


def run_crawl(
    job: CrawlJob, fetch: SpiderRunner, on_progress: OnProgress, stop: Event
) -> CrawlReport:
    """Crawl until nothing is left, the collection is full, or `stop` is set.

    If every seed fails and no page is gained, the reasons are stored and the first is raised.
    """
    with writing(job.db, create=bool(job.seeds)) as connection:
        with transaction(connection):
            run = _CrawlRun(connection, job, on_progress, stop)
            if run.should_continue():
                fetch(run.scheduler, job.settings)
            errors = run.finish()
        report = run.report(errors)
    if errors and len(errors) == len(job.seeds) and not report.new_pages:
        raise TophitsError(errors[0])
    return report


class _CrawlRun:
    def __init__(
        self, connection: sqlite3.Connection, job: CrawlJob, on_progress: OnProgress, stop: Event
    ) -> None:
        self._started = time.monotonic()
        self._connection = connection
        self._settings = job.settings
        self._on_progress = on_progress
        self._stop = stop
        self._recorder = CrawlRecorder(connection, job)
        self._first_count = self._recorder.writer.page_count
        self._commit_at = 0.0
        self.scheduler = FrontierScheduler(self._recorder, self.should_continue)

    def should_continue(self) -> bool:
        """Commit and report now and then. No result is half stored when this is called."""
        if time.monotonic() >= self._commit_at:
            pages = self._recorder.writer.page_count
            seconds = time.monotonic() - self._started
            now = status.RunningCrawl(pages, self._settings.max_pages, self._gained(), seconds)
            self._note({"at": time.time(), "progress": now})
            commit_so_far(self._connection)
            self._send_progress()
            self._commit_at = time.monotonic() + _COMMIT_EVERY
        return not self._stop.is_set()

    def finish(self) -> list[str]:
        """Mark the crawl as over, and return a sentence for each seed that failed."""
        self._note(None)
        self._send_progress()
        return list(filter(None, (seed_error(self._recorder, s) for s in self._recorder.job.seeds)))

    def report(self, errors: list[str]) -> CrawlReport:
        pages, hosts = status.pages_and_hosts(self._connection)
        queued = status.queued(self._connection)
        ended: Ending = "max-pages" if queued else "finished"
        revisits = self._recorder.revisits
        return CrawlReport(
            pages=pages,
            new_pages=self._gained(),
            hosts=hosts,
            queued=queued,
            skipped=status.skipped(self._connection),
            seconds=time.monotonic() - self._started,
            ended="interrupted" if self._stop.is_set() else ended,
            refreshed=Refreshed(**revisits) if revisits or self._settings.refresh else None,
            notes=(*errors[:_MOST_NOTES], *self._other_notes(len(errors) - _MOST_NOTES)),
        )

    def _other_notes(self, untold: int) -> list[str]:
        more = [f"{untold:,} more seeds failed; `tophits status` says why."] if untold > 0 else []
        traps = status.traps(self._connection, _MOST_NOTES)
        return more + [f"Left a trap on {t.host}: {t.detail}, such as {t.example}" for t in traps]

    def _gained(self) -> int:
        return max(0, self._recorder.writer.page_count - self._first_count)

    def _note(self, running: object) -> None:
        self._recorder.state.remember("running", running)
        self._recorder.state.remember("rests", self.scheduler.cooldowns)

    def _send_progress(self) -> None:
        detail = f"{status.queued(self._connection):,} queued"
        if revisited := self._recorder.revisits.total():
            detail += f", {revisited:,} revisited"
        pages = self._recorder.writer.page_count
        self._on_progress(Progress("Crawling", pages, max(pages, self._settings.max_pages), detail))
