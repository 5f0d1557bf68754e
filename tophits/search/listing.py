"""Turning ranked nodes into results that a person can read."""

from collections import Counter
from dataclasses import replace

import numpy as np

from tophits.common.arrays import Array
from tophits.common.link_flags import UNENDORSED
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.text.boilerplate import site_boilerplate
from tophits.search.highlights import Highlighter
from tophits.search.matching import Matches
from tophits.search.needles import Needle, page_needles
from tophits.search.results import Result, Section
from tophits.search.sections import Outline
from tophits.search.snippets import LENGTH, PageReader
from tophits.store import crawled

_STATES = [state.name.lower() for state in NodeState]
_DUPLICATES = 10
# Most pages show the words early, so a long one is unpacked part by part, up to this many bytes.
_MOST_BYTES = 2 << 20
_ANCHORS, _SAMPLE = 5, 100


def named_results(index: Index, nodes: Array, scores: Array) -> list[Result]:
    """Return results with their URLs, titles and states."""
    ids, states = (index.array(f"page.{name}")[nodes].tolist() for name in ("url", "state"))
    urls, titles = crawled.urls(index.connection, ids), crawled.titles(index.connection, ids)
    rows = zip(urls, titles, scores.tolist(), states, strict=True)
    return [Result(url, title, score, state=_STATES[state]) for url, title, score, state in rows]


def with_snippets(
    matches: Matches, results: list[Result], nodes: Array, collapsed: Array
) -> list[Result]:
    """Add snippets, sections and duplicates. Anchors stand in for a missing title or text."""
    index, highlighter = matches.index, Highlighter(matches)
    groups, filled = index.array("text.twins"), []
    needles, collapsed_groups = page_needles(matches, nodes), groups[collapsed]
    for result, node, wanted in zip(results, nodes.tolist(), needles, strict=True):
        title, is_stored = result.title, result.state == "fetched"
        snippet, section = _read_page(index, node, result, wanted) if is_stored else ("", None)
        if not (title and snippet):
            said = _usual_anchors(index, node)
            title, snippet = title or "".join(said[:1]), snippet or " · ".join(said)[:LENGTH]
        copies = collapsed[collapsed_groups == groups[node]][:_DUPLICATES] if groups[node] else ()
        filled.append(
            replace(
                result,
                title=title,
                snippet=snippet,
                highlights=highlighter.spans(snippet),
                duplicates=tuple(index.names(np.asarray(copies))) if len(copies) else (),
                section=section,
            )
        )
    return filled


def _read_page(
    index: Index, node: int, result: Result, needles: list[Needle]
) -> tuple[str, Section | None]:
    url_id = int(index.array("page.url")[node])
    headings, fragments, parts = crawled.outlined_text(index.connection, url_id, _MOST_BYTES)
    outline = Outline(headings, fragments)
    skipped = site_boilerplate(index, index.groups("site")[node])
    text, number = PageReader(parts, outline, skipped).snippet(needles, result.title)
    return text, None if number is None else outline.section(number, result.url, result.title)


def _usual_anchors(index: Index, node: int) -> list[str]:
    """Return the commonest wordings in a sample of the links to a page."""
    start, stop = index.array("links.first")[node : node + 2].tolist()
    anchors, flags = (
        index.stored(name).part(index.connection, start, min(stop, start + _SAMPLE)).tolist()
        for name in ("links.anchor", "links.flags")
    )
    uses = Counter(id_ for id_, marks in zip(anchors, flags, strict=True) if not marks & UNENDORSED)
    common = uses.most_common(_ANCHORS + 1)
    texts = crawled.anchors(index.connection, [id_ for id_, _ in common])
    ranked = sorted(zip((-count for _, count in common), texts, strict=True))
    return [text for _, text in ranked if text][:_ANCHORS]
