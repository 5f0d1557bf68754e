"""Turning robots.txt, sitemaps and feeds into URLs to queue."""

from collections.abc import Iterable

from tophits.common.feeds import LARGEST_FEED, MOST_ENTRIES, read_feed
from tophits.common.urls import normalise
from tophits.crawler.downloader.messages import FetchResponse, is_redirect
from tophits.crawler.spider.protocol import SitemapEntries


def named_sitemaps(named: Iterable[str], robots_url: str) -> tuple[str, ...]:
    """Return the sitemaps that a robots.txt names, or else the usual one."""
    return _normalised(named, robots_url) or _normalised(["/sitemap.xml"], robots_url)


def read_sitemap(url: str, response: FetchResponse) -> SitemapEntries:
    """Return what a sitemap or a feed lists, with a note if it is past a limit."""
    if is_redirect(response):
        return SitemapEntries(sitemaps=_normalised([response.headers["location"]], url))
    feed = read_feed(response.body, url)
    note = (
        f"The sitemap {url} is past the limit of {MOST_ENTRIES:,} entries or"
        f" {LARGEST_FEED >> 20} MiB; the rest of it was ignored."
    )
    return SitemapEntries(feed.pages, feed.sitemaps, note if feed.is_cut else None)


def _normalised(addresses: Iterable[str], base: str) -> tuple[str, ...]:
    return tuple(filter(None, (normalise(text, base) for text in addresses if text.strip())))
