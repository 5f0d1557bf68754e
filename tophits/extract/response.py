"""Deciding what a response is, and reading it if it is a page."""

import re
from collections import Counter
from collections.abc import Mapping

from isal import isal_zlib

from tophits.common import limits
from tophits.common.link_flags import LinkFlag
from tophits.common.records import Page, Record, Redirect, Skip
from tophits.common.urls import normalise
from tophits.extract.declarations import PageDeclarations, read_declarations
from tophits.extract.encoding import as_utf8, encoding_of
from tophits.extract.layout import lay_out
from tophits.extract.links import gather_links, relation_flags, shortened, with_legacy_query
from tophits.extract.markup import MarkedPage, mark_page
from tophits.extract.nesting import flatten_nesting
from tophits.extract.spacing import BORDER, BREAK

_BLANK = f" \t\n\r\xa0{BREAK}{BORDER}"
_XHTML = "application/xhtml+xml"
_UNTYPED = ("", "unknown/unknown", "application/unknown", "*/*")
_REDIRECTS = (300, 301, 302, 303, 307, 308)
_HTML_START = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(?:<\?xml[^>]*>\s*)?<(?:!--|(?:!doctype\s+html|html|head|body|title|meta"
    rb"|base|link|script|style|frameset|iframe|h[1-6]|div|font|center|table|a|b|br|p)[\s>/])",
    re.IGNORECASE,
)
# XML may close these in their start tag, where an HTML parser would let them swallow the page.
_SELF_CLOSED = re.compile(rb"<(script|style|title|textarea|iframe|a)(\s[^<>]*)?/>")


def read_response(
    url: str, status: int, headers: Mapping[str, str], body: bytes, fetched_at: str | None = None
) -> Record:
    """Return the page, redirect or skip that a response amounts to.

    `url` is normalised. Header names are in lower case, with repeats joined by ", ". The body's
    transfer and content codings are already undone.
    """
    if record := read_head(url, status, headers, fetched_at):
        return record
    if len(body) > limits.PAGE_BYTES:
        return Skip(url, "too-large", status, f"over {limits.PAGE_BYTES >> 20} MiB", fetched_at)
    if not body or body.isspace():
        return Skip(url, "empty", status, "", fetched_at)
    if _media_type(headers) in _UNTYPED and not looks_like_html(body):
        return Skip(url, "not-html", status, "no content type", fetched_at)
    return _read_page(url, status, headers, body, fetched_at)


def read_head(
    url: str, status: int, headers: Mapping[str, str], fetched_at: str | None
) -> Redirect | Skip | None:
    """Return the record that the status and headers settle, or None if the body is needed."""
    if status in _REDIRECTS and (location := headers.get("location")):
        first, _, repeat = location.partition(", ")
        target = normalise(first if first == repeat else location, url)
        if target is None or len(target) > limits.URL_LENGTH:
            return Skip(url, "bad-redirect", status, location[:200], fetched_at)
        if target == url:
            return Skip(url, "redirect-loop", status, "", fetched_at)
        return Redirect(url, target, status, fetched_at)
    if status in (204, 205):
        return Skip(url, "empty", status, "", fetched_at)
    if not 200 <= status < 300 or status == 206:
        return Skip(url, f"http-{status}", status, "", fetched_at)
    if (kind := _media_type(headers)) not in ("text/html", _XHTML, *_UNTYPED):
        return Skip(url, "not-html", status, kind[:100], fetched_at)
    return None


def looks_like_html(start: bytes) -> bool:
    """Say whether bytes of unknown type begin as an HTML page does."""
    return _HTML_START.match(start) is not None


def digest_of(data: bytes) -> int:
    """Return two checksums as one SQLite integer: enough to tell versions of one page apart."""
    return (isal_zlib.crc32(data) << 32 | isal_zlib.adler32(data)) - (1 << 63)


def _media_type(headers: Mapping[str, str]) -> str:
    return re.split("[;, ]", headers.get("content-type", "").strip().lower(), maxsplit=1)[0]


def _read_page(
    url: str, status: int, headers: Mapping[str, str], body: bytes, fetched_at: str | None
) -> Page:
    codec = encoding_of(body, headers.get("content-type", ""))
    html = as_utf8(body, codec)
    if _media_type(headers) == _XHTML:
        html = _SELF_CLOSED.sub(rb"<\1\2></\1>", html)
    html, flattened = flatten_nesting(html)
    flaws = Counter({"deep-nesting": flattened})
    marked = mark_page(html)
    layout = lay_out(marked)
    declared = read_declarations(url, headers, marked.declarations)
    spelled = _spelled_links(marked, layout.link_places, declared)
    if not codec.startswith("utf"):
        spelled = [(with_legacy_query(href, codec), text, flags) for href, text, flags in spelled]
    return Page(
        url=url,
        status=status,
        title=shortened(marked.title or "", limits.TITLE_LENGTH, flaws, "long-title"),
        headings=layout.headings,
        text=layout.text,
        boilerplate=layout.boilerplate,
        links=gather_links(spelled, url, declared.base, flaws),
        fetched_at=fetched_at,
        digest=digest_of(body),
        canonical=declared.canonical,
        noindex=declared.noindex,
        nofollow=declared.nofollow,
        etag=headers.get("etag"),
        last_modified=headers.get("last-modified"),
        flaws=dict(+flaws),
    )


def _spelled_links(
    marked: MarkedPage, places: list[int], declared: PageDeclarations
) -> list[tuple[str, str, int]]:
    """Return (href, anchor, flags). A link that shows no text is described by its label."""
    page_flags = int(LinkFlag.NOFOLLOW) if declared.nofollow else 0
    spelled = [(href, "", page_flags) for href in declared.refreshes]
    for attributes, text, flags in zip(marked.links, marked.anchors, places, strict=True):
        if not text.strip(_BLANK):
            text = attributes.get("aria-label") or attributes.get("title") or ""
        if "rel" in attributes:
            flags |= relation_flags(attributes["rel"] or "")
        spelled.append((attributes["href"] or "", text, flags | page_flags))
    return spelled
