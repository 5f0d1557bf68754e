"""Keeping a collection for one purpose, so that a ready-made crawl never mixes with other data."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from tophits.common.errors import TophitsError
from tophits.common.urls import host_of
from tophits.store import status
from tophits.store.database import reading, writing
from tophits.store.frontier_facts import CrawlState


@dataclass(frozen=True)
class CollectionClaim:
    """The command that fills a collection, and from where; `source` is "" for the live web.

    `runs` is the command's own log. `size` is the number of pages and of links that its last run
    left, or None if that run is under way or was killed.
    """

    command: str
    seed: str
    source: str = ""
    runs: list[dict[str, Any]] = field(default_factory=list, compare=False)
    size: list[int] | None = field(default=None, compare=False)


def finished_claim(path: Path) -> CollectionClaim | None:
    """Return the claim that accounts for everything in a collection, if there is one."""
    with reading(path) as connection:
        claim = _stored(connection)
        return claim if claim and claim.size == _size(connection) else None


@contextmanager
def claimed(
    path: Path, wanted: CollectionClaim, run: dict[str, Any] | None = None
) -> Iterator[None]:
    """Keep a new file, or one that only this claim has filled, for a crawl; refuse any other.

    `run` joins the log, with the number of `pages_before` it. If the crawl fails before its first
    page, a file that was made for it is removed, so that a mistyped seed leaves nothing behind.
    """
    is_new = not path.exists() or not path.stat().st_size
    with writing(path, create=True) as connection:
        earlier = _earlier_runs(connection, path, wanted)
        latest = [{**run, "pages_before": _size(connection)[0]}] if run else []
        claim = replace(wanted, runs=earlier + latest)
        CrawlState(connection).remember("claim", asdict(claim))
    try:
        yield
    finally:
        with writing(path) as connection:
            size = _size(connection)
            CrawlState(connection).remember("claim", asdict(replace(claim, size=size)))
        if is_new and not any(size):
            path.unlink()


def _earlier_runs(
    connection: sqlite3.Connection, path: Path, wanted: CollectionClaim
) -> list[dict[str, Any]]:
    found, size = _stored(connection), _size(connection)
    hosts = {host_of(seed) for seed in CrawlState(connection).seeds()}
    if found is None and not hosts and not any(size):
        return []
    if found is None or found.command != wanted.command:
        trouble = f"holds a collection that `tophits {wanted.command}` did not make"
    elif found != wanted:
        trouble = f"holds another crawl, from {found.seed} {found.source or 'on the live web'}"
    elif found.size not in (None, size) or hosts - {host_of(wanted.seed)}:
        trouble = f"has been changed since `tophits {wanted.command}` made it"
    else:
        return found.runs
    raise TophitsError(f"{path} {trouble}; name a new file with --db.")


def _stored(connection: sqlite3.Connection) -> CollectionClaim | None:
    note = CrawlState(connection).recall("claim")
    return CollectionClaim(**note) if note else None


def _size(connection: sqlite3.Connection) -> list[int]:
    counts = status.counts(connection)
    return [counts.pages, counts.links]
