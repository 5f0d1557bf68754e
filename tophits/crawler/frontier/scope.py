"""Which URLs a crawl is willing to fetch."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from tophits.common.sites import SiteMap
from tophits.common.urls import host_of
from tophits.config.crawl import CrawlSettings
from tophits.crawler.frontier.traps import is_mostly_copies, trap_kind
from tophits.crawler.logins import is_on_site
from tophits.store.frontier import FrontierHost, SeedDistance

_MOST_REDIRECTS = 20  # as in browsers
_LOGOUT = re.compile(r"(?<![a-z])(?:log|sign)[-_]?(?:out|off)(?![a-z-])", re.IGNORECASE)


class Exclusion(NamedTuple):
    """Why a URL is set aside. `reason` is a skip reason."""

    reason: str
    detail: str = ""


class CrawlScope:
    """The settings and seeds of one run, as rules."""

    def __init__(
        self,
        settings: CrawlSettings,
        seeds: Iterable[str],
        sites: SiteMap,
        logged_in: Collection[str],
        locked: Collection[str],
    ) -> None:
        """`logged_in` names the sites that have a login, and `locked` those that lack theirs."""
        self._settings, self._site_map = settings, sites
        self._logged_in, self.locked = sorted(logged_in), sorted(locked)
        self._sites = {_site(seed) for seed in seeds} if settings.scope == "seeds" else None
        self._include = [re.compile(pattern) for pattern in settings.include]
        self._exclude = [re.compile(pattern) for pattern in settings.exclude]

    def fingerprint(self) -> str:
        """Return a text that changes whenever the exclusions might."""
        s = self._settings
        sites = self._sites and sorted(self._sites)
        limits = (s.max_depth, s.max_pages_per_host, s.trap_depth, s.follow_nofollow)
        dropped = sorted(self._site_map.dropped), sorted(self._site_map.prefixes.items())
        return repr((sites, s.include, s.exclude, limits, dropped, self._logged_in, self.locked))

    def covers_site(self, url: str) -> bool:
        """Say whether a URL is on a site that may be asked."""
        return self._is_on_seed_host(url) and not self._by_site(url)

    def exclusion(self, url: str, way: SeedDistance) -> Exclusion | None:
        """Return why a URL that is reached this way is not fetched. Limits spare a seed."""
        if (exclusion := self._by_site(url)) or not way.distance:
            return exclusion
        return self._by_address(url, way) or self._by_distance(url, way)

    def host_exclusion(self, host: FrontierHost, in_flight: int = 0) -> Exclusion | None:
        """Return why no more is fetched from a host, if the tasks in flight all give pages."""
        cap = self._settings.max_pages_per_host
        if cap is not None and host.pages + in_flight >= cap:
            return Exclusion("host-limit", f"the host has {cap:,} pages")
        if is_mostly_copies(host.pages, host.copies):
            return Exclusion("trap", "the same pages at ever new URLs")
        return None

    def _is_on_seed_host(self, url: str) -> bool:
        return self._sites is None or _site(url) in self._sites

    def _by_site(self, url: str) -> Exclusion | None:
        if self._site_map.is_dropped(url):
            return Exclusion("dropped", "its site was dropped")
        # Without the login, the site's pages would be replaced by its login form.
        if self.locked and any(is_on_site(url, name) for name in self.locked):
            return Exclusion("needs-login", "its site was crawled with a login")
        return None

    def _by_address(self, url: str, way: SeedDistance) -> Exclusion | None:
        if not url.startswith(("http://", "https://")):  # a name from an imported file
            return Exclusion("bad-url", "not a web address")
        if not self._is_on_seed_host(url):
            return Exclusion("out-of-scope", "not on a seed's host")
        if any(is_on_site(url, name) and _LOGOUT.search(url) for name in self._logged_in):
            return Exclusion("excluded", "it would end the login")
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
