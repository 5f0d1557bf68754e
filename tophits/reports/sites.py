"""Listing a collection's sites, and the uncrawled ones that they cite most."""

import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tophits.common.answers import Listing
from tophits.common.arrays import best_first, run_starts
from tophits.index.links.nodes import NodeState, UrlSites
from tophits.index.reader import Index
from tophits.index.tags import tag_filter
from tophits.store import crawled, sites

#: The columns that come before the tags in a table of sites.
COLUMNS = ("site", "pages", "status", "cited_by", "url")
ORDERS = ("pages", "cited_by", "site", "status")


@dataclass(frozen=True)
class Site:
    """`status` is "kept" or "dropped". `cited_by` counts the kept sites that link to this one.

    `url` is its best-ranked page, and `prefixes` are those that the user gave it.
    """

    site: str
    pages: int
    status: str
    tags: dict[str, str]
    cited_by: int = 0
    url: str = ""
    prefixes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Sites(Listing[Site]):
    """Some of `total` sites. As a table, each tag is a column."""

    sites: list[Site]
    total: int
    notes: tuple[str, ...] = ()

    @property
    def tag_keys(self) -> list[str]:
        return sorted({key for site in self.sites for key in site.tags})

    @property
    def columns(self) -> tuple[str, ...]:  # type: ignore[override]
        return *COLUMNS, *(f"tag:{key}" if key in COLUMNS else key for key in self.tag_keys)

    def _items(self) -> list[Site]:
        return self.sites

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        keys = self.tag_keys
        for site in self.sites:
            yield *(getattr(site, name) for name in COLUMNS), *(site.tags.get(k, "") for k in keys)


def describe_sites(
    connection: sqlite3.Connection, index: Index | None, names: Sequence[str] | None = None
) -> list[Site]:
    """Describe the named sites; by default, those with pages and those that the user has marked.

    Where there are only links, every site is listed.
    """
    urls, site_map, tags = UrlSites(connection), sites.site_map(connection), sites.tags(connection)
    page, _, original = crawled.pages(connection)
    numbers, counts = np.unique(urls.site[page[page == original]], return_counts=True)
    pages = {urls.site_names[n]: c for n, c in zip(numbers.tolist(), counts.tolist(), strict=True)}
    prefixes: dict[str, list[str]] = {}
    for prefix, name in sorted(site_map.prefixes.items()):
        prefixes.setdefault(name, []).append(prefix)
    if names is None:
        marked = (name for name in (*tags, *site_map.dropped) if site_map.is_site(name))
        names = sorted(
            {*(pages or (index.fact("site_names") if index else ())), *marked, *prefixes}
        )
    found = [
        Site(
            name,
            pages.get(name, 0),
            "dropped" if name in site_map.dropped else "kept",
            tags.get(name, {}),
            prefixes=tuple(prefixes.get(name, ())),
        )
        for name in names
    ]
    return _with_citations(index, found) if index else found


def list_sites(
    connection: sqlite3.Connection,
    index: Index | None,
    text: str,
    tags: Sequence[str],
    order: str,
    count: int | None,
) -> Sites:
    """Return the sites whose name, status or tags hold the text, and that pass the tag filters."""
    passes = tag_filter(connection, tags)
    found = [
        site
        for site in describe_sites(connection, index)
        if passes(site.tags)
        and text.casefold() in "\n".join([site.site, site.status, *site.tags.values()]).casefold()
    ]
    found.sort(key=lambda site: (-site.pages, -site.cited_by))
    found.sort(key=lambda site: getattr(site, order), reverse=order in ("pages", "cited_by"))
    return Sites(found[:count], len(found), index.notes if index else ())


def suggest_sites(index: Index, count: int | None) -> Sites:
    """Return the sites that have not been crawled, by how many kept sites link to them."""
    size, site, state = index.size("site"), index.groups("site"), index.array("page.state")
    is_stored = np.isin(state, (NodeState.FETCHED, NodeState.NOINDEX))
    is_read = np.bincount(site[is_stored], minlength=size) > 0
    is_read |= np.diff(index.array("site.first")) > 0
    may_exist = np.bincount(site[state == NodeState.LINKED], minlength=size) > 0
    cited_by = np.bincount(index.array("site.target"), minlength=size)
    unread = np.flatnonzero(may_exist & ~is_read & (cited_by > 0))
    # PageRank is below 1, so it only breaks ties.
    best = unread[best_first(cited_by[unread] + index.array("site.pagerank")[unread], count)]
    notes = index.notes if len(best) else (*index.notes, "No uncrawled site is linked to.")
    return Sites(
        describe_sites(index.connection, index, index.names(best, "site")), len(unread), notes
    )


def _with_citations(index: Index, found: list[Site]) -> list[Site]:
    number = {name: node for node, name in enumerate(index.fact("site_names"))}
    cited_by = np.bincount(index.array("site.target"), minlength=len(number)).tolist()
    site = index.groups("site")
    by_site = np.lexsort((-index.array("page.pagerank"), index.array("page.state"), site))
    best_page = by_site[run_starts(site[by_site])]
    nodes = [number[each.site] for each in found if each.site in number]
    urls = dict(zip(nodes, index.names(best_page[nodes]), strict=True))
    return [
        each
        if (node := number.get(each.site)) is None
        else replace(each, cited_by=cited_by[node], url=urls[node])
        for each in found
    ]
