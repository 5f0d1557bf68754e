"""Reading an HTML page: its text, its links, and what it declares."""

import re
from collections import Counter
from functools import partial

from tophits.common import limits
from tophits.common.link_flags import NOFOLLOWED, LinkFlag
from tophits.common.records import Record, Redirect
from tophits.extract.declarations import PageDeclarations, read_declarations
from tophits.extract.encoding import as_utf8, encoding_of
from tophits.extract.facts import ResponseFacts
from tophits.extract.fragments import FragmentLink, pack_fragments
from tophits.extract.glued_words import unglue_words
from tophits.extract.isolation import ParserFailure, run_isolated
from tophits.extract.layout import lay_out
from tophits.extract.links import gather_links, relation_flags, shortened, with_legacy_query
from tophits.extract.markup import MarkedPage, mark_page
from tophits.extract.nesting import FlatMarkup, flatten_nesting, strip_structure
from tophits.extract.placeholders import needs_javascript, stub_target
from tophits.extract.soft404 import not_found_message
from tophits.extract.spacing import BLANKS

# XML may close these in their start tag, where an HTML parser would let them swallow the page.
_SELF_CLOSED = re.compile(rb"<(script|style|title|textarea|iframe|a)(\s[^<>]*)?/>")
_DESCRIPTION_START = 60


def read_html(response: ResponseFacts, body: bytes, *, is_xml: bool) -> Record:
    """Return the page in a body, or the redirect or soft 404 that it amounts to."""
    codec = encoding_of(body, response.headers.get("content-type", ""))
    html = as_utf8(body, codec)
    if is_xml:
        html = _SELF_CLOSED.sub(rb"<\1\2></\1>", html)
    markup = flatten_nesting(html)
    if markup.is_safe:
        return _read_markup(response, markup, codec)
    try:
        return _read_isolated(response, markup, codec)
    except ParserFailure:
        return _read_isolated(response, strip_structure(html), codec)


def _read_isolated(response: ResponseFacts, markup: FlatMarkup, codec: str) -> Record:
    """Allow several times what a page of nothing but links needs."""
    job, size = partial(_read_markup, response, markup, codec), len(markup.html)
    return run_isolated(job, seconds=2 + 6e-6 * size, memory=(256 << 20) + 200 * size)


def _read_markup(response: ResponseFacts, markup: FlatMarkup, codec: str) -> Record:
    url, flaws = response.url, Counter({"deep-nesting": markup.flattened_tags})
    marked = mark_page(unglue_words(markup.html), response.options)
    layout = lay_out(marked)
    declared = read_declarations(url, response.headers, marked.declarations)
    spelled = _spelled_links(marked, layout.link_places, declared)
    if not codec.startswith("utf"):
        spelled = [(with_legacy_query(href, codec), text, flags) for href, text, flags in spelled]
    fragment_links: list[FragmentLink] = []
    links = gather_links(spelled, url, declared.base, flaws, len(markup.html), fragment_links)
    title = shortened(marked.title or "", limits.TITLE_LENGTH, flaws, "long-title")
    if target := stub_target(url, layout.text, links, marked, declared):
        return Redirect(url, target, response.status, response.fetched_at)
    if message := not_found_message(title, layout.headings, layout.text):
        return response.skip("soft-404", message)
    flaws["needs-javascript"] += needs_javascript(layout.text, marked)
    return response.page(
        title=title,
        headings=layout.headings,
        heading_ids=layout.heading_ids,
        text=_with_description(layout.text, declared.description),
        boilerplate=layout.boilerplate,
        links=links,
        fragments=pack_fragments(url, marked.ids, fragment_links),
        canonical=declared.canonical,
        noindex=declared.noindex,
        nofollow=declared.nofollow,
        flaws=dict(+flaws),
    )


def _with_description(text: str, description: str) -> str:
    """Add a description after an empty line, unless it was made from the page's first words."""
    start = description[:_DESCRIPTION_START].rstrip(".… ")
    opening = text[: 4 * limits.TITLE_LENGTH].replace("\n", " ")
    if start in opening and description.rstrip(".… ")[-_DESCRIPTION_START:] in opening:
        return text
    return f"{text}\n\n{description}" if text else description


def _spelled_links(
    marked: MarkedPage, places: list[int], declared: PageDeclarations
) -> list[tuple[str, str, int]]:
    """Return (href, anchor, flags). A link that shows no text is described by its label."""
    page_flags = int(LinkFlag.NOFOLLOW) if declared.nofollow else 0
    spelled = [(href, "", page_flags) for _, href in declared.refreshes]
    spelled += [(href, "", page_flags) for href in declared.scriptless_refreshes]
    for attributes, text, flags in zip(marked.links, marked.anchors, places, strict=True):
        if not text.strip(BLANKS):
            text = attributes.get("aria-label") or attributes.get("title") or ""
        if "rel" in attributes:
            flags |= relation_flags(attributes["rel"] or "")
        spelled.append((attributes["href"] or "", text, flags | page_flags))
    if declared.related:
        shown = {href for href, _, flags in spelled if not flags & NOFOLLOWED}
        head_flags = page_flags | int(LinkFlag.HEAD)
        spelled += [(href, "", head_flags) for href in declared.related if href not in shown]
    return spelled
