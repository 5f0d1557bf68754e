"""Which URLs a crawl is willing to fetch."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from tophits.common.urls import host_of
from tophits.config.crawl import CrawlSettings
from tophits.crawler.frontier.traps import is_mostly_copies, trap_kind
from tophits.store.frontier import FrontierHost, SeedDistance

_MOST_REDIRECTS = 20  # as in browsers


class Exclusion(NamedTuple):
    """Why a URL is set aside. `reason` is a skip reason."""

    reason: str
    detail: str = ""


class CrawlScope:
    """The settings and seeds of one run, as rules."""

    def __init__(self, settings: CrawlSettings, seeds: Iterable[str]) -> None:
        self._settings = settings
        self._sites = {_site(seed) for seed in seeds} if settings.scope == "seeds" else None
        self._include = [re.compile(pattern) for pattern in settings.include]
        self._exclude = [re.compile(pattern) for pattern in settings.exclude]

    def fingerprint(self) -> str:
        """Return a text that changes whenever the exclusions might."""
        s = self._settings
        sites = self._sites and sorted(self._sites)
        limits = (s.max_depth, s.max_pages_per_host, s.trap_depth, s.follow_nofollow)
        return repr((sites, s.include, s.exclude, limits))

    def covers_host(self, url: str) -> bool:
        """Say whether a URL is on a host that may be asked; `www.` makes no difference."""
        return self._sites is None or _site(url) in self._sites

    def exclusion(self, url: str, way: SeedDistance) -> Exclusion | None:
        """Return why a URL that is reached this way is not fetched. A seed always is."""
        if not way.distance:
            return None
        return self._by_address(url, way) or self._by_distance(url, way)

    def host_exclusion(self, host: FrontierHost, in_flight: int = 0) -> Exclusion | None:
        """Return why no more is fetched from a host, if the tasks in flight all give pages."""
        cap = self._settings.max_pages_per_host
        if cap is not None and host.pages + in_flight >= cap:
            return Exclusion("host-limit", f"the host has {cap:,} pages")
        if is_mostly_copies(host.pages, host.copies):
            return Exclusion("trap", "the same pages at ever new URLs")
        return None

    def _by_address(self, url: str, way: SeedDistance) -> Exclusion | None:
        if not url.startswith(("http://", "https://")):  # a name from an imported file
            return Exclusion("bad-url", "not a web address")
        if not self.covers_host(url):
            return Exclusion("out-of-scope", "not on a seed's host")
        for pattern in self._exclude:
            if pattern.search(url):
                return Exclusion("excluded", f"matches {pattern.pattern}")
        # At depth 0, this is where a seed redirects to.
        if self._include and way.depth and not any(p.search(url) for p in self._include):
            return Exclusion("excluded", "matches no include pattern")
        return None

    def _by_distance(self, url: str, way: SeedDistance) -> Exclusion | None:
        settings = self._settings
        if way.nofollow and not settings.follow_nofollow:
            return Exclusion("nofollow", "no link vouches for it")
        if settings.max_depth is not None and way.depth > settings.max_depth:
            return Exclusion("too-deep", f"over {settings.max_depth} links from a seed")
        if way.hops > _MOST_REDIRECTS:
            return Exclusion("redirect-chain", f"over {_MOST_REDIRECTS} redirects in a row")
        kind = trap_kind(url, way.distance, settings.trap_depth)
        return Exclusion("trap", kind) if kind else None


def _site(url: str) -> str:
    return host_of(url).removeprefix("www.")
