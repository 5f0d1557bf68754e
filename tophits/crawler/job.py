"""Checking what a crawl was asked to do, before any file is made or request sent."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import getproxies

from tophits.common.dates import period_bounds
from tophits.common.errors import UsageError
from tophits.common.records import Skip
from tophits.common.urls import host_of, normalise, seed_url, split_password
from tophits.config.crawl import INTERNET_ARCHIVE, CrawlSettings
from tophits.crawler.browser import find_browser
from tophits.crawler.logins import SiteLogin, site_logins

NO_SEED = "Give a URL to start from, as in `tophits crawl https://example.org/`."

_SCHEMES = ("http", "https")


@dataclass(frozen=True)
class CrawlJob:
    """A checked crawl. `guessed` holds the seeds that were typed without a scheme."""

    db: Path
    seeds: tuple[str, ...]
    guessed: frozenset[str]
    settings: CrawlSettings
    logins: tuple[SiteLogin, ...] = ()

    def http_fallback(self, skip: Skip) -> str | None:
        """Return the http URL to try when https was only a guess, and nothing answers there."""
        no_https = skip.reason == "connection-failed" and skip.url.startswith("https:")
        return "http" + skip.url[5:] if no_https and skip.url in self.guessed else None


def checked_job(db: Path, typed: Sequence[str], settings: CrawlSettings) -> CrawlJob:
    """Return the job, or raise a UsageError that names the bad seed or setting."""
    if not typed and not db.exists():
        raise UsageError(NO_SEED)
    check_settings(settings)
    seeds = {seed: seed_url(seed) for seed in typed}
    guessed = frozenset(url for seed, url in seeds.items() if "://" not in seed)
    logins = site_logins(typed, settings)
    plain_hosts = {host_of(u).removeprefix("www.") for u in seeds.values() if u.startswith("http:")}
    for login in logins:
        login.allows_http |= login.host in plain_hosts
    settings = replace(settings, archive=split_password(settings.archive)[0])
    return CrawlJob(db, tuple(dict.fromkeys(seeds.values())), guessed, settings, logins)


def check_settings(settings: CrawlSettings) -> None:
    """Raise an error that names a bad setting, or what must be installed for one."""
    _check_patterns(settings)
    _check_identity(settings)
    _check_archive(settings)
    proxies(settings)
    if settings.select or settings.ignore:
        from tophits.extract import ExtractOptions  # the parent process needs no parser otherwise

        ExtractOptions(settings.pdf, settings.select, settings.ignore)
    if settings.focus and not re.search(r"\w", settings.focus):
        raise UsageError(f"Set focus to a few words, such as astronomy, not {settings.focus!r}.")
    if settings.render:
        find_browser(settings.browser)


def parse_date(date: str) -> datetime:
    """Return the start of 2005, 2005-06 or 2005-06-01, an ISO time or a Wayback timestamp."""
    return datetime.fromisoformat(period_bounds(date, "as_of")[0])


def proxies(settings: CrawlSettings) -> dict[str, str]:
    """Return the proxy for each scheme, and under "no" the hosts that are reached directly."""
    found = dict.fromkeys(_SCHEMES, settings.proxy) if settings.proxy else getproxies()
    chosen = {scheme: found.get(scheme) or found.get("all") for scheme in _SCHEMES}
    return {s: _proxy_url(url) for s, url in chosen.items() if url} | {"no": found.get("no", "")}


def _proxy_url(address: str) -> str:
    """Return a proxy's address with its scheme. The error hides it: it may hold a password."""
    url = address if "://" in address else f"http://{address}"
    try:
        parts = urlsplit(url)
        if parts.scheme in _SCHEMES and parts.hostname and parts.port != 0:
            return url
    except ValueError:
        pass
    raise UsageError(
        "Name an HTTP proxy, such as http://proxy:3128, in the proxy setting or variable."
    )


def _check_patterns(settings: CrawlSettings) -> None:
    for pattern in settings.include + settings.exclude:
        try:
            re.compile(pattern)
        except re.error as error:
            raise UsageError(
                f"{pattern!r} is not a regular expression ({error.msg});"
                r" write one such as /docs/ or \.php$."
            ) from None


def _check_identity(settings: CrawlSettings) -> None:
    if not settings.user_agent.strip():
        raise UsageError("Set user_agent to a name, such as tophits.")
    for name, value in (("user_agent", settings.user_agent), ("contact", settings.contact)):
        if value and not value.isprintable():
            raise UsageError(f"Set {name} to one line of plain text, not {value!r}.")


def _check_archive(settings: CrawlSettings) -> None:
    if settings.as_of is None:
        if settings.archive != INTERNET_ARCHIVE:
            raise UsageError("An archive is read as of a date; add --as-of, such as 2005-06-01.")
        return
    parse_date(settings.as_of)
    if normalise(settings.archive) is None:
        shown = split_password(settings.archive)[0]
        raise UsageError(f"Set archive to a URL such as {INTERNET_ARCHIVE}, not {shown!r}.")
