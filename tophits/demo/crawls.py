"""The demo's two crawls: of the fictional web, and from a seed of the user's."""

import re
import time
import zlib
from pathlib import Path

from tophits.collection import Collection
from tophits.common.progress import OnProgress, Progress, silent
from tophits.common.urls import host_of, seed_url
from tophits.config.file import Config
from tophits.crawler.report import CrawlReport
from tophits.demo.past import add_past
from tophits.demo.proxy import serving
from tophits.demo.web import START, read_web
from tophits.store.claims import CollectionClaim, claimed

_SECONDS = 50

# One slow or busy host must not use up the minute.
_BOUNDS = {"max_pages": 300, "timeout": 10, "retries": 1, "max_wait": 10}
# What a user's crawl settings say of who is asking and how the web is reached.
_KEPT = ("user_agent", "contact", "proxy", "verify_certificates", "allow_hosts", "delay")


def crawl_isle(collection: Collection, *, on_progress: OnProgress = silent) -> CrawlReport:
    """Crawl and index the fictional web, with its past. Run again, it revisits every page."""
    claim = CollectionClaim("demo", START, "in the fictional web")
    with serving(read_web()) as proxy, claimed(collection.path, claim):
        report = collection.crawl(
            START, index=False, on_progress=on_progress, proxy=proxy, delay=0, refresh=True
        )
    if report.ended == "interrupted":
        raise KeyboardInterrupt
    add_past(collection.path)
    collection.index(on_progress=on_progress)
    return report


def file_for(seed: str) -> Path:
    """Return a name for a seed's collection that no other seed gets."""
    url = seed_url(seed)
    host = re.sub(r"[^a-z0-9.]+", "-", host_of(url)).strip("-")[:60]
    return Path(f"demo-{host}-{zlib.crc32(url.encode()):08x}.db")


def open_for_seed(path: Path, config: Config) -> Collection:
    """Return a collection set up for a short crawl, with the user's identity, proxy and delay."""
    crawl = {name: getattr(config.crawl, name) for name in _KEPT} | _BOUNDS
    return Collection(path, {"crawl": crawl, "index": {"language": config.index.language}})


def crawl_seed(
    collection: Collection, seed: str, seconds: float = _SECONDS, on_progress: OnProgress = silent
) -> CrawlReport:
    """Crawl from a seed until `seconds` are up and it has given a page; index what came."""
    timer = _CrawlTimer(seconds, on_progress)
    with claimed(collection.path, CollectionClaim("demo", seed_url(seed))):
        report = collection.crawl(seed, index=False, on_progress=timer.report)
    if report.ended == "interrupted" and not timer.has_rung:
        raise KeyboardInterrupt
    collection.index(on_progress=on_progress)
    return report


def pick_query(collection: Collection) -> str:
    """Return the leading term of the strongest topic, or "" if no topic has one."""
    terms = (term.term for topic in collection.topics(size=1) for term in topic.terms)
    return next(terms, "")


class _CrawlTimer:
    """Passes progress on, and when the time is up stops the crawl as one Ctrl-C does."""

    def __init__(self, seconds: float, on_progress: OnProgress) -> None:
        self._end = time.monotonic() + seconds
        self._on_progress = on_progress
        self.has_rung = False

    def report(self, progress: Progress) -> None:
        self._on_progress(progress)
        if progress.done and not self.has_rung and time.monotonic() >= self._end:
            self.has_rung = True
            raise KeyboardInterrupt
