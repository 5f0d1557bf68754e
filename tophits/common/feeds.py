"""The URLs in a sitemap, a sitemap index, an RSS or Atom feed, or a plain list, however sloppy."""

import html
import re
import warnings
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from tophits.common import limits
from tophits.common.urls import normalise

if TYPE_CHECKING:
    from bs4 import Tag

#: The limits of sitemaps.org.
LARGEST_FEED = 50 << 20
MOST_ENTRIES = 50_000

_DECLARED = re.compile(rb"<\?xml[^>]*encoding=[\"']([\w-]+)")
_ROOT = re.compile(r"<(?:(\w+):)?(urlset|sitemapindex|rss|rdf|feed|url|loc|item|html)[\s>]", re.I)
_CDATA = re.compile(r"<!\[CDATA\[(.*?)(?:\]\]>|\Z)", re.DOTALL)
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-f]+);)", re.I)
# To an HTML parser, these hold text up to their end tag, which a sloppy feed may lack.
_RAW_TEXT = re.compile(r"<(?=/?(?:title|script|style|textarea|iframe|xmp|plaintext)\b)", re.I)


class Feed(NamedTuple):
    """Normalised URLs, each once. `is_cut` says that the file went on past a limit."""

    pages: tuple[str, ...] = ()
    sitemaps: tuple[str, ...] = ()
    is_cut: bool = False


def read_feed(body: bytes, base: str | None = None) -> Feed:
    """Return what a file lists; it may be gzipped. A damaged one lists what can be made out."""
    if body.startswith(b"\x1f\x8b"):
        body = _inflated(body)
    is_cut = len(body) > LARGEST_FEED
    text = _decoded(body[:LARGEST_FEED])
    root = _ROOT.search(text)
    if root is None:
        found: Iterator[str] = iter(text.splitlines()[: -1 if is_cut else None])
        base = None
    else:
        found = _addresses(text[root.start() :], f"{root[1].lower()}:" if root[1] else "")
    urls = (normalise(address, base) for address in map(str.strip, found) if address)
    kept = list(islice((u for u in urls if u and len(u) <= limits.URL_LENGTH), MOST_ENTRIES + 1))
    listed = tuple(dict.fromkeys(kept[:MOST_ENTRIES]))
    is_cut |= len(kept) > MOST_ENTRIES
    if root and root[2].lower() == "sitemapindex":
        return Feed((), listed, is_cut)
    return Feed(listed, (), is_cut)


def _inflated(packed: bytes) -> bytes:
    """Return as much as can be inflated, up to just past the limit."""
    inflater, body = zlib.decompressobj(31), bytearray()
    for start in range(0, len(packed), 4096):
        try:
            body += inflater.decompress(packed[start : start + 4096])
        except zlib.error:
            break
        if inflater.eof or len(body) > LARGEST_FEED:
            break
    return bytes(body)


def _decoded(body: bytes) -> str:
    if body.startswith((b"\xff\xfe", b"\xfe\xff")):
        return body.decode("utf-16", errors="replace")
    try:
        return body.decode("utf-8-sig")
    except UnicodeDecodeError:
        declared = _DECLARED.search(body, 0, 1000)
        try:
            return body.decode(declared[1].decode() if declared else "cp1252", errors="replace")
        except (LookupError, UnicodeError):
            return body.decode(errors="replace")


def _addresses(text: str, prefix: str) -> Iterator[str]:
    # Slow to import, and few runs read a feed.
    from bs4 import BeautifulSoup
    from bs4.filter import SoupStrainer

    names = [each + name for each in {"", prefix} for name in ("loc", "item", "entry")]
    # Parsing stops soon after the last entry that can be used, and before one that was cut off.
    starts = re.finditer(rf"<(?:{'|'.join(names)})[\s>]", text, re.IGNORECASE)
    past = next(islice(starts, MOST_ENTRIES + 1, None), None)
    text = text[: past.start() if past else text.rfind(">") + 1]
    text = _BARE_AMPERSAND.sub("&amp;", _CDATA.sub(lambda data: html.escape(data[1]), text))
    text = _RAW_TEXT.sub("&lt;", text).replace("<![", "&lt;![")
    with warnings.catch_warnings(action="ignore"):
        # No element is taken to be empty: RSS's <link> has content.
        soup = BeautifulSoup(
            text, "html.parser", parse_only=SoupStrainer(names), empty_element_tags=set()
        )
    for tag in soup.find_all(names):
        yield _own_text(tag) if tag.name.endswith("loc") else _entry_link(tag, prefix)


def _entry_link(entry: "Tag", prefix: str) -> str:
    """Return the page that an RSS item or an Atom entry stands for."""
    fallback = ""
    for tag in islice(entry.descendants, 500):
        name = getattr(tag, "name", None)
        if name in (entry.name, "item"):  # this entry was never closed
            break
        if name in ("link", f"{prefix}link", "guid"):
            element: Tag = tag  # type: ignore[assignment]
            if name == "guid":
                fallback = _own_text(element) if element.get("ispermalink") != "false" else ""
            elif element.get("rel") in (None, "alternate", ["alternate"]) and (
                link := str(element.get("href") or _own_text(element)).strip()
            ):
                return link
    return fallback if "://" in fallback else ""


def _own_text(tag: "Tag") -> str:
    """Return the text before an element's first child, so that an unclosed one takes no more."""
    first = next(iter(tag.children), None)
    return first if isinstance(first, str) else ""
