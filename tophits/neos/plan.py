"""What to crawl, and the record of what was crawled."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple
from urllib.parse import unquote

from tophits.common.errors import UsageError
from tophits.common.urls import host_of, normalise, seed_url, split_password
from tophits.config.crawl import INTERNET_ARCHIVE, CrawlSettings
from tophits.config.fields import changed
from tophits.crawler.job import parse_date
from tophits.store.claims import CollectionClaim
from tophits.version import __version__

PUBLISHED_SEED = "http://www-neos.mcs.anl.gov/neos"
PUBLISHED_PAGES = 4700
TODAYS_SEED = "https://neos-server.org/neos/"
MID_2005 = "2005-06-01"
ANY_DATE = 36_500

# The published crawl read HTML, breadth first. Each run is defined by its own flags.
_AS_PUBLISHED: dict[str, Any] = {"pdf": False, "render": False, "focus": None, "forget": ("all",)}
_SECRETS = ("proxy", "auth", "header", "cookies", "scrapy")
_NEOS_HOSTS = ("www-neos.mcs.anl.gov", "neos.mcs.anl.gov", "neos-server.org")


class Plan(NamedTuple):
    """A seed, and the settings to crawl from it with."""

    seed: str
    settings: CrawlSettings

    def claim(self) -> CollectionClaim:
        """Return what must stay the same when a crawl is carried on."""
        as_of, archive = self.settings.as_of, self.settings.archive
        return CollectionClaim(
            "neos", self.seed, f"as of {as_of} through {archive}" if as_of else ""
        )

    def log_entry(self) -> dict[str, Any]:
        """Return a record of a run that starts now, without whatever may hold a password."""
        settings = {**vars(self.settings), "archive": seed_url(self.settings.archive).rstrip("/")}
        settings |= {name: "(not recorded)" if settings[name] else None for name in _SECRETS}
        del settings["forget"]
        if not self.settings.as_of:
            settings |= {"archive": None, "archive_window": None}
        return {"started": now(), "version": __version__, "settings": settings}


@dataclass(frozen=True)
class Run:
    """One sitting of a crawl: when, by which tophits, with what settings, for how many pages."""

    started: str
    version: str
    settings: dict[str, Any]
    pages: int


@dataclass(frozen=True)
class Crawl:
    """How every page of the collection was fetched. On the live web there is no `archive`."""

    seed: str
    as_of: str | None
    archive: str | None
    runs: list[Run]


def plan(base: CrawlSettings, seed: str | None, live: bool, changes: dict[str, Any]) -> Plan:
    """Return the published crawl with a user's changes; None changes nothing."""
    if live and (changes.get("archive") or changes.get("as_of")):
        raise UsageError("--live reads no archive; leave out --live, or --archive and --as-of.")
    typed = (TODAYS_SEED if live else PUBLISHED_SEED) if seed is None else seed
    url = seed_url(typed)
    settings = changed(replace(base, max_pages=PUBLISHED_PAGES, as_of=MID_2005), changes)
    settings = replace(settings, **_AS_PUBLISHED)
    for address in (typed, settings.archive):
        if password := split_password(address)[1]:
            login = f"{normalise('/', seed_url(address))}={unquote(password)}"
            settings = replace(settings, auth=(*settings.auth, login))
    if live:
        return Plan(url, replace(settings, as_of=None, archive=INTERNET_ARCHIVE))
    if not is_neos(url) and changes.get("as_of") is None:
        # Another site need not have existed in 2005, and no date was asked for.
        settings = replace(settings, archive_window=ANY_DATE)
    date = f"{parse_date(settings.as_of or ''):%Y-%m-%dT%H:%M:%S}".removesuffix("T00:00:00")
    archive = seed_url(settings.archive).rstrip("/")
    return Plan(url, replace(settings, as_of=date, archive=archive))


def recorded_crawl(claim: CollectionClaim | None) -> Crawl | None:
    """Return the crawl that a finished claim tells of, without the runs that gained nothing."""
    if claim is None or claim.command != "neos" or claim.size is None:
        return None
    ends = [*(run["pages_before"] for run in claim.runs[1:]), claim.size[0]]
    runs = [
        Run(run["started"], run["version"], run["settings"], end - run["pages_before"])
        for run, end in zip(claim.runs, ends, strict=True)
        if end > run["pages_before"]
    ]
    settings = claim.runs[0]["settings"]
    return Crawl(claim.seed, settings["as_of"], settings["archive"], runs)


def is_neos(name: str) -> bool:
    """Say whether a URL or host is the NEOS server's, then or now."""
    return host_of(name).removeprefix("www.") in _NEOS_HOSTS


def now() -> str:
    return f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
