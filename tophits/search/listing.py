"""Turning ranked nodes into results that a person can read."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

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


class _Description(NamedTuple):
    id: int
    url: str
    title: str
    state: str


def bare_results(index: Index, nodes: Array, scores: Array) -> list[Result]:
    """Return results with only their URLs, titles and states."""
    rows = zip(_descriptions(index, nodes), scores.tolist(), strict=True)
    return [Result(url, title, score, state=state) for (_, url, title, state), score in rows]


def full_results(matches: Matches, nodes: Array, scores: Array, folded: Array) -> list[Result]:
    """Return results with snippets, sections, and their duplicates among the `folded` nodes.

    Anchors stand in for a missing title or text.
    """
    index, highlighter = matches.index, Highlighter(matches)
    groups, results = index.array("text.twins"), []
    folded_groups = groups.take(folded)
    columns = (nodes.tolist(), scores.tolist(), _descriptions(index, nodes))
    for node, score, page, needles in zip(*columns, page_needles(matches, nodes), strict=True):
        title, is_stored = page.title, page.state == "fetched"
        snippet, section = _read_page(index, node, page, needles) if is_stored else ("", None)
        if not (title and snippet):
            said = _usual_anchors(index, node)
            title, snippet = title or "".join(said[:1]), snippet or " · ".join(said)[:LENGTH]
        copies = []
        if groups[node]:
            copies = index.names(folded[folded_groups == groups[node]][:_DUPLICATES])
        shown = (snippet, highlighter.spans(snippet), page.state, tuple(copies))
        results.append(Result(page.url, title, score, *shown, section=section))
    return results


def _descriptions(index: Index, nodes: Array) -> Iterator[_Description]:
    ids, states = (index.array(f"page.{name}")[nodes].tolist() for name in ("url", "state"))
    urls, titles = crawled.urls(index.connection, ids), crawled.titles(index.connection, ids)
    return map(_Description, ids, urls, titles, map(_STATES.__getitem__, states))


def _read_page(
    index: Index, node: int, page: _Description, needles: list[Needle]
) -> tuple[str, Section | None]:
    headings, fragments, parts = crawled.outlined_text(index.connection, page.id, _MOST_BYTES)
    outline, skipped = (
        Outline(headings, fragments),
        site_boilerplate(index, index.groups("site")[node]),
    )
    text, number = PageReader(parts, outline, skipped).snippet(needles, page.title)
    if number is None or outline.headings[number] in skipped:
        return text, None
    return text, outline.section(number, page.url, page.title)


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
