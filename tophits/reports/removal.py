"""`prune` and `erase`: taking captures out of a collection for good."""

import sqlite3
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tophits.common.answers import Report
from tophits.common.dates import period_bounds
from tophits.common.errors import NotFoundError, UsageError
from tophits.common.escaping import valid_text
from tophits.common.sites import site_prefix
from tophits.common.urls import node_name
from tophits.store import crawled, erasing
from tophits.store.as_of import has_saved_state
from tophits.store.database import transaction, writing
from tophits.store.sites import site_map

_STILL_READ = (
    "Another program is reading the collection, so its old bytes are still on the disk;"
    " stop that program and run this again."
)


@dataclass(frozen=True)
class RemovalReport(Report):
    """What was removed, or in a dry run would be. `pages` were current, and `versions` were not."""

    pages: int
    captures: int
    versions: int
    links: int
    notes: tuple[str, ...] = ()

    columns = ("pages", "captures", "versions", "links")

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        yield self.pages, self.captures, self.versions, self.links


def prune(path: Path, before: str, *, dry_run: bool) -> RemovalReport:
    """Remove the captures from before a date, but never a URL's newest."""
    start, _ = period_bounds(before)

    def remove(connection: sqlite3.Connection) -> erasing.RemovedCounts:
        removed = erasing.prune(connection, start)
        if removed.captures and has_saved_state(connection):  # it may read what has just gone
            erasing.discard_index(connection)
        return removed

    return _removing(path, remove, dry_run)


def erase(path: Path, names: list[str], *, dry_run: bool) -> RemovalReport:
    """Remove pages, named by their URLs, and whole sites, named without `http://`."""
    if not names:
        raise UsageError("Name a page's URL or a site to erase.")

    def remove(connection: sqlite3.Connection) -> erasing.RemovedCounts:
        ids: list[int] = []
        for name in map(valid_text, names):
            found = _page_urls(connection, name) if "://" in name else _site_urls(connection, name)
            if not found and not erasing.is_unswept(connection):
                raise NotFoundError(
                    f"The collection has no {'page' if '://' in name else 'site'} {name!r};"
                    " give a page's whole URL, or a site as `tophits sites` names it."
                )
            ids += found
        return erasing.erase(connection, ids)

    return _removing(path, remove, dry_run)


def _removing(
    path: Path, remove: Callable[[sqlite3.Connection], erasing.RemovedCounts], dry_run: bool
) -> RemovalReport:
    with writing(path) as connection:
        with transaction(connection):
            removed = remove(connection)
            if dry_run:
                connection.rollback()
                return RemovalReport(*removed)
        is_due = any(removed) or erasing.is_unswept(connection)
        return RemovalReport(
            *removed, (_STILL_READ,) if is_due and not erasing.sweep(connection) else ()
        )


def _page_urls(connection: sqlite3.Connection, url: str) -> list[int]:
    """Return the ids of a page's addresses: its aliases, and with or without `https` or `www.`."""
    found: set[int] = set()
    names = [node_name(url)]
    while True:
        ids = {crawled.url_id(connection, alias) for name in names for alias in _spellings(name)}
        new = set(erasing.with_aliases(connection, list(filter(None, ids)))) - found
        if not new:
            return list(found)
        found |= new
        names = crawled.urls(connection, list(new))


def _spellings(url: str) -> list[str]:
    rest = url.partition("://")[2].removeprefix("www.")
    return [url, *(f"http{secure}://{www}{rest}" for secure in ("", "s") for www in ("", "www."))]


def _site_urls(connection: sqlite3.Connection, name: str) -> list[int]:
    sites = site_map(connection)
    site = name if name in sites.prefixes.values() else site_prefix(name)
    ids = [id_ for id_, url in erasing.all_urls(connection) if sites.site_of(url) == site]
    erasing.forget_site(connection, site)
    return ids
