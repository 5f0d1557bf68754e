"""Turning ranked nodes into results that a person can read."""

from collections import Counter
from itertools import islice
from typing import TypeAlias

import numpy as np

from tophits.common.arrays import Array
from tophits.common.link_flags import UNENDORSED
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.text.boilerplate import site_boilerplate
from tophits.languages.morphology import morphology
from tophits.languages.table import iso_code
from tophits.search.highlights import Highlighter
from tophits.search.matching import Matches
from tophits.search.needles import Needles, page_needles
from tophits.search.results import Result, Section
from tophits.search.snippets import LENGTH, PageReader
from tophits.store import crawled

_STATES = [state.name.lower() for state in NodeState]
_FETCHED = int(NodeState.FETCHED)
_DUPLICATES = 10
# Most pages show the words early, so a long one is unpacked part by part, up to this many bytes.
_MOST_BYTES = 2 << 20
_AT_ONCE = 10
_ANCHORS, _SAMPLE = 5, 100

_Shown: TypeAlias = tuple[str, str, str, Section | None]


def bare_results(index: Index, nodes: Array, scores: Array) -> list[Result]:
    """Return results with only their URLs, titles and states."""
    ids, states = (index.array(f"page.{name}")[nodes].tolist() for name in ("url", "state"))
    urls, titles = crawled.urls(index.connection, ids), crawled.titles(index.connection, ids)
    rows = zip(urls, titles, scores.tolist(), states, _codes(index, nodes), strict=True)
    return [
        Result(url, title, score, state=_STATES[state], language=_language(own[0], state))
        for url, title, score, state, own in rows
    ]


def full_results(matches: Matches, nodes: Array, scores: Array, folded: Array) -> list[Result]:
    """Return results with snippets, sections, and their duplicates among the `folded` nodes."""
    index, needles = matches.index, page_needles(matches, nodes)
    states = index.array("page.state").take(nodes).tolist()
    shown: list[_Shown] = []
    for first in range(0, len(nodes), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        shown += _shown(index, nodes[some], states[some], needles[some])
    codes, copies = _codes(index, nodes), _duplicates(index, nodes, folded)
    spans = {own: Highlighter(matches, [*map(morphology, own)]).spans for own in set(codes)}
    rows = zip(shown, scores.tolist(), states, copies, codes, strict=True)
    return [
        Result(
            url,
            title,
            score,
            snippet,
            spans[own](snippet),
            _STATES[state],
            urls,
            section=section,
            language=_language(own[0], state),
        )
        for (url, title, snippet, section), score, state, urls, own in rows
    ]


def _codes(index: Index, nodes: Array) -> list[tuple[str, ...]]:
    """Return each node's language, and any second one."""
    codes, first = index.fact("language_codes"), index.array("page.language").take(nodes)
    both = zip(first.tolist(), index.array("page.detected")[nodes, 1].tolist(), strict=True)
    return [tuple(filter(None, (codes[one], codes[two]))) for one, two in both]


def _language(code: str, state: int) -> str | None:
    return (iso_code(code) or None) if state == _FETCHED else None


def _shown(index: Index, nodes: Array, states: list[int], needles: list[Needles]) -> list[_Shown]:
    """Return each node's URL, title, snippet and section. Anchors stand in for missing words."""
    ids, sites = (index.array(name).take(nodes).tolist() for name in ("page.url", "page.site"))
    repeated = {site: site_boilerplate(index, site) for site in set(sites)}
    pages = crawled.shown_pages(index.connection, ids, _MOST_BYTES)
    # All are unpacked before any is searched, which keeps the code of each step in the CPU's cache.
    readers = [
        PageReader(page, repeated[site]) if state == _FETCHED else None
        for page, site, state in zip(pages, sites, states, strict=True)
    ]
    found = []
    for at, (page, reader) in enumerate(zip(pages, readers, strict=True)):
        title, (snippet, section) = (
            page.title,
            reader.snippet(needles[at]) if reader else ("", None),
        )
        if not (title and snippet):
            said = _usual_anchors(index, int(nodes[at]))
            title, snippet = title or "".join(said[:1]), snippet or " · ".join(said)[:LENGTH]
        found.append((page.url, title, snippet, section))
    return found


def _duplicates(index: Index, nodes: Array, folded: Array) -> list[tuple[str, ...]]:
    """Return the URLs of each node's copies among the `folded` ones."""
    groups = index.array("text.duplicates")
    if not any(own := groups.take(nodes).tolist()):
        return [()] * len(own)
    folded_groups = groups.take(folded)
    copies = [
        folded[folded_groups == group][:_DUPLICATES] if group else folded[:0] for group in own
    ]
    urls = iter(index.names(np.concatenate(copies)))
    return [tuple(islice(urls, len(some))) for some in copies]


def _usual_anchors(index: Index, node: int) -> list[str]:
    """Return the commonest wordings in a sample of the links to a page."""
    start, stop = index.array("links.first")[node : node + 2].tolist()
    if start == stop:
        return []
    anchors, flags = (
        index.stored(name).part(index.connection, start, min(stop, start + _SAMPLE)).tolist()
        for name in ("links.anchor", "links.flags")
    )
    uses = Counter(id_ for id_, marks in zip(anchors, flags, strict=True) if not marks & UNENDORSED)
    common = uses.most_common(_ANCHORS + 1)
    texts = crawled.anchors(index.connection, [id_ for id_, _ in common])
    ranked = sorted(zip((-count for _, count in common), texts, strict=True))
    return [text for _, text in ranked if text][:_ANCHORS]
