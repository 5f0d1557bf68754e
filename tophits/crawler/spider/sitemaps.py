"""Reading sitemaps in the formats of sitemaps.org: XML, an index of them, or plain lines."""

import io
import struct
import zlib
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from scrapy.utils.gz import gunzip
from scrapy.utils.sitemap import Sitemap

from tophits.common.urls import normalise
from tophits.crawler.spider.messages import FetchResponse, is_redirect
from tophits.crawler.spider.protocol import SitemapEntries

#: The protocol's own limits.
LARGEST_SITEMAP = 50 << 20
MOST_ENTRIES = 50_000


def named_sitemaps(named: Iterable[str], robots_url: str) -> tuple[str, ...]:
    """Return the sitemaps that a robots.txt names, or else the usual one."""
    return _normalised(named, robots_url) or _normalised(["/sitemap.xml"], robots_url)


def read_sitemap(response: FetchResponse, url: str) -> SitemapEntries:
    """Return what a sitemap lists. One that is damaged lists what came before the damage."""
    if is_redirect(response):
        return SitemapEntries(sitemaps=_normalised([response.headers["location"]], url))
    body = response.body
    if body.startswith(b"\x1f\x8b"):
        try:
            body = gunzip(body, max_size=LARGEST_SITEMAP)
        except (OSError, EOFError, ValueError, struct.error, zlib.error):
            return SitemapEntries()
    body = body.removeprefix(b"\xef\xbb\xbf").lstrip()
    if not body.startswith(b"<"):
        lines = (line.decode(errors="replace") for line in io.BytesIO(body))
        return SitemapEntries(pages=_normalised(lines, None))
    found, is_index = [], False
    with suppress(SyntaxError, StopIteration):
        sitemap = Sitemap(body)
        is_index = sitemap.type == "sitemapindex"
        for entry in islice(sitemap, MOST_ENTRIES):
            found.append(entry["loc"])
    urls = _normalised(found, url)
    return SitemapEntries(sitemaps=urls) if is_index else SitemapEntries(pages=urls)


def _normalised(addresses: Iterable[str], base: str | None) -> tuple[str, ...]:
    """Return the first addresses that are http(s) URLs."""
    texts = filter(None, map(str.strip, islice(addresses, MOST_ENTRIES)))
    return tuple(filter(None, (normalise(text, base) for text in texts)))
