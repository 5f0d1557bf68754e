"""Turning ranked nodes into results that a person can read."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array
from tophits.common.link_flags import UNENDORSED
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.text.boilerplate import site_boilerplate
from tophits.search.highlights import Highlighter
from tophits.search.matching import Matches
from tophits.search.needles import page_needles
from tophits.search.results import Result, Section
from tophits.search.sections import Outline
from tophits.search.snippets import LENGTH, PageReader
from tophits.store import crawled

_STATES = [state.name.lower() for state in NodeState]
_DUPLICATES = 10
# Most pages show the words early, so a long one is unpacked part by part, up to this many bytes.
_MOST_BYTES = 2 << 20
_AT_ONCE = 10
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
    # Each step is taken for all results before the next, which keeps its code in the CPU's cache.
    index, pages = matches.index, list(_descriptions(matches.index, nodes))
    passages = _passages(matches, nodes, pages)
    titles, snippets = [page.title for page in pages], [text for text, _ in passages]
    for at, node in enumerate(nodes.tolist()):
        if not (titles[at] and snippets[at]):
            said = _usual_anchors(index, node)
            titles[at] = titles[at] or "".join(said[:1])
            snippets[at] = snippets[at] or " · ".join(said)[:LENGTH]
    highlights = list(map(Highlighter(matches).spans, snippets))
    copies = _duplicates(index, nodes, folded)
    rows = zip(pages, titles, scores.tolist(), snippets, highlights, copies, passages, strict=True)
    return [
        Result(page.url, title, score, snippet, spans, page.state, urls, section=section)
        for page, title, score, snippet, spans, urls, (_, section) in rows
    ]


def _descriptions(index: Index, nodes: Array) -> Iterator[_Description]:
    ids, states = (index.array(f"page.{name}")[nodes].tolist() for name in ("url", "state"))
    urls, titles = crawled.urls(index.connection, ids), crawled.titles(index.connection, ids)
    return map(_Description, ids, urls, titles, map(_STATES.__getitem__, states))


def _duplicates(index: Index, nodes: Array, folded: Array) -> list[tuple[str, ...]]:
    """Return the URLs of each node's copies among the `folded` ones."""
    groups = index.array("text.duplicates")
    folded_groups = groups.take(folded)
    copies: list[list[int]] = [
        folded[folded_groups == group][:_DUPLICATES].tolist() if group else []
        for group in groups.take(nodes).tolist()
    ]
    every = list(chain.from_iterable(copies))
    urls = dict(zip(every, index.names(np.array(every)), strict=True)) if every else {}
    return [tuple(map(urls.__getitem__, own)) for own in copies]


def _passages(
    matches: Matches, nodes: Array, pages: list[_Description]
) -> list[tuple[str, Section | None]]:
    """Return each page's snippet and section; one that is not stored has neither."""
    index, needles = matches.index, page_needles(matches, nodes)
    sites = index.groups("site").take(nodes).tolist()
    repeated = {site: site_boilerplate(index, site) for site in set(sites)}
    stored = [at for at, page in enumerate(pages) if page.state == "fetched"]
    texts = crawled.outlined_texts(index.connection, [pages[at].id for at in stored], _MOST_BYTES)
    found: list[tuple[str, Section | None]] = [("", None)] * len(pages)
    for first in range(0, len(stored), _AT_ONCE):
        readers = {
            at: PageReader(parts, Outline(headings, fragments), repeated[sites[at]])
            for at, (headings, fragments, parts) in zip(
                stored[first : first + _AT_ONCE], texts, strict=False
            )
        }
        for at, reader in readers.items():
            found[at] = reader.snippet(needles[at], pages[at].url, pages[at].title)
    return found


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
