"""The pages that an audit covers, with their links and ranks. All checks read from here."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from tophits.common.arrays import Array, offsets, run_starts
from tophits.common.errors import NotFoundError
from tophits.common.partitions import concatenated
from tophits.common.records import Skip
from tophits.config.rank import RankSettings
from tophits.index.reader import Index
from tophits.reports.rank_request import RankRequest
from tophits.reports.ranking import solve, stored_nodes
from tophits.store import audit as stored
from tophits.store import bulk, crawled
from tophits.store.crawled import LinkRows

_SOURCES_PER_READ = 1024
_ERROR_PAGES = ("/404.html", "/404/", "/500.html", "/50x.html")

#: The URL id of a linking page, and its anchor or the id of its anchor.
LinkSource: TypeAlias = tuple[int, int | str]


class Fault(NamedTuple):
    """A finding before it is spelled out. Without `sources` it is about the page itself."""

    kind: str
    url: int
    detail: str
    sources: Sequence[LinkSource] | None = None
    fragment: str = ""


class AuditScope:
    """Arrays here go by URL id, since an audit is about links as they were written.

    `pages` are the audited pages, without copies; `links` are theirs, sorted by target.
    """

    def __init__(self, index: Index, sites: Sequence[str], settings: RankSettings) -> None:
        self.index, self.connection = index, index.connection
        nodes = stored_nodes(index, "page")
        # URLs that were stored after the index was built have no node.
        self.node = np.full(crawled.last_url(self.connection) + 1, -1, np.int32)
        self.node[: index.stored("url.page").rows] = index.array("url.page")
        self.site = np.append(index.groups("site"), -1)[self.node]
        self.facts = stored.pages(self.connection)
        self.redirects = stored.redirects(self.connection)
        self.skips = {
            id_: Skip("", reason, status, detail)
            for id_, reason, status, detail in stored.skips(self.connection)
        }
        self.seeds = stored.seeds(self.connection)

        ids = index.array("page.url")[nodes]
        ids = ids[np.isin(ids, list(self.facts))]
        self.other_sites = len(np.unique(self.site[ids]))
        self.pages: Array = ids[np.isin(self.site[ids], self._chosen_sites(sites, ids))]
        self.sites: list[int] = np.unique(self.site[self.pages]).tolist()
        self.other_sites -= len(self.sites)
        self.is_inside = np.isin(self.site, self.sites)

        self.rank = np.zeros(len(self.node))
        scores = solve(index, RankRequest(settings, stored=True))[0][self.node[self.pages]]
        self.rank[self.pages] = scores / (scores.sum() or 1)
        self.links = self._read_links()
        self._first = offsets(np.bincount(self.links.target, minlength=len(self.node)))

    def _chosen_sites(self, names: Sequence[str], pages: Array) -> Array:
        """By default, leave out the sites that a crawl only wandered into."""
        if "all" in names:
            return self.site[pages]
        if not names:
            own = self.site[[*self.seeds, *stored.imported_pages(self.connection)]]
            return own if np.isin(self.site[pages], own).any() else self.site[pages]
        chosen = np.array([self.index.node(name, "site") for name in names])
        for name, site in zip(names, chosen, strict=True):
            if site not in self.site[pages]:
                raise NotFoundError(f"No page of {name} is stored; crawl or import it first.")
        return chosen

    def _read_links(self) -> LinkRows:
        is_audited = np.zeros(len(self.node), bool)
        is_audited[self.pages] = True
        starts = np.unique(self.pages // _SOURCES_PER_READ) * _SOURCES_PER_READ
        ranges = (range(start, start + _SOURCES_PER_READ) for start in starts.tolist())
        parts = (bulk.links_from(self.connection, sources) for sources in ranges)
        links = concatenated([part.take(is_audited[part.source]) for part in parts])
        return links.take(np.argsort(links.target, kind="stable"))

    @cached_property
    def targets(self) -> list[int]:
        """The URLs that the audited pages link to."""
        targets: list[int] = self.links.target[run_starts(self.links.target)].tolist()
        return targets

    @cached_property
    def internal_links(self) -> LinkRows:
        """The links to another page of the same site, with nodes at both ends, sorted by target."""
        links = self.links
        source, target = self.node[links.source], self.node[links.target]
        kept = np.flatnonzero(
            (source != target) & (self.site[links.source] == self.site[links.target])
        )
        kept = kept[np.argsort(target[kept], kind="stable")]
        return links._replace(source=source, target=target).take(kept)

    def links_to_url(self, url: int) -> list[LinkSource]:
        """Return the links that spell this very URL."""
        rows = slice(self._first[url], self._first[url + 1])
        sources, anchors = self.links.source[rows].tolist(), self.links.anchor[rows].tolist()
        return list(dict.fromkeys(zip(sources, anchors, strict=True)))

    def links_to_page(self, url: int) -> tuple[Array, Array]:
        """Return the URL ids and anchors of the site's links to a page, by any of its URLs."""
        links, node = self.internal_links, self.node[url]
        rows = slice(*links.target.searchsorted(np.array([node, node + 1], links.target.dtype)))
        return self.index.array("page.url")[links.source[rows]], links.anchor[rows]

    def indexable_pages(self) -> Iterator[tuple[int, stored.PageFacts]]:
        """Yield the audited pages, but for those that say noindex and a site's error page."""
        for id_ in self.pages.tolist():
            facts = self.facts[id_]
            if not (facts.noindex or facts.url.endswith(_ERROR_PAGES)):
                yield id_, facts

    def url(self, id_: int) -> str:
        return self.facts[id_].url if id_ in self.facts else crawled.urls(self.connection, [id_])[0]

    @cached_property
    def home_pages(self) -> set[int]:
        """Each site's root page; failing that its shallowest seed, or its shallowest page."""
        seeds = set(self.node[self.seeds].tolist())

        def distance(id_: int) -> tuple[bool | int | float | str, ...]:
            url = self.facts[id_].url
            path = url.partition("://")[2].partition("/")[2]
            is_folder = path.rpartition("/")[2].partition(".")[0] in ("", "index")
            is_other = path != "" and self.node[id_] not in seeds
            return is_other, path.count("/"), not is_folder, "?" in path, -self.rank[id_], url

        homes: dict[int, int] = {}
        for id_ in sorted(self.pages.tolist(), key=distance):
            homes.setdefault(int(self.site[id_]), id_)
        return set(homes.values())
