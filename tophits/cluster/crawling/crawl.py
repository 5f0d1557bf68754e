"""Running a crawl whose fetching is done by the workers."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Thread

from tophits.cluster.crawling.coordinator import fetch
from tophits.cluster.tasks import TaskRunner
from tophits.common.progress import OnProgress
from tophits.config.crawl import CrawlSettings
from tophits.crawler.crawl import last_message
from tophits.crawler.frontier.run import run_crawl
from tophits.crawler.job import checked_job
from tophits.crawler.report import CrawlReport


def crawl(
    tasks: TaskRunner,
    db: Path,
    seeds: Sequence[str],
    settings: CrawlSettings,
    on_progress: OnProgress,
) -> CrawlReport:
    """As `crawler.crawl.crawl`, Ctrl-C included."""
    job, stop = checked_job(db, seeds, settings), Event()
    messages: SimpleQueue[object] = SimpleQueue()

    def run() -> None:
        try:
            messages.put(run_crawl(job, partial(fetch, tasks), messages.put, stop))
        except BaseException as error:
            messages.put(error)

    # A thread does the work, so that Ctrl-C never lands in the middle of storing a page.
    thread = Thread(target=run, daemon=True)
    thread.start()
    try:
        outcome = last_message(messages, on_progress)
    except KeyboardInterrupt:
        stop.set()
        outcome = last_message(messages, on_progress)
    except Exception:
        stop.set()
        thread.join()
        raise
    if isinstance(outcome, BaseException):
        raise outcome
    assert isinstance(outcome, CrawlReport)
    return outcome
