"""Turning ranked nodes into results that a person can read."""

from collections import Counter
from dataclasses import replace

from tophits.common.arrays import Array
from tophits.common.link_flags import UNENDORSED
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.search.matching import Matches
from tophits.search.results import Result
from tophits.search.snippets import LENGTH, Snippets
from tophits.store import crawled

_STATES = [state.name.lower() for state in NodeState]
_DUPLICATES = 10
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
    """Add snippets and duplicates. Where a page has no title or text, its anchors stand in."""
    index, snippets = matches.index, Snippets(matches)
    twins, filled = index.array("text.twins"), []
    for result, node in zip(results, nodes.tolist(), strict=True):
        title = result.title
        snippet = snippets.of_page(node, title) if result.state == "fetched" else ""
        if not (title and snippet):
            said = _usual_anchors(index, node)
            title, snippet = title or "".join(said[:1]), snippet or " · ".join(said)[:LENGTH]
        shown = replace(
            result, title=title, snippet=snippet, highlights=snippets.highlights(snippet)
        )
        if twins[node]:
            copies = collapsed[twins[collapsed] == twins[node]][:_DUPLICATES]
            shown = replace(shown, duplicates=tuple(index.names(copies)))
        filled.append(shown)
    return filled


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
