"""What is searched for each node: its own words, its URL's, and the anchors that describe it."""

import re
import sqlite3
from collections.abc import Iterator
from itertools import pairwise
from urllib.parse import unquote

import numpy as np

from tophits.common.arrays import Array, distinct, offsets, paired, stable_order, unpaired
from tophits.common.link_flags import UNENDORSED
from tophits.index.links.nodes import Nodes, NodeState
from tophits.index.reader import Index
from tophits.index.text.boilerplate import own_words, site_boilerplate
from tophits.index.text.fields import FIELDS
from tophits.store import crawled
from tophits.store.crawled import LinkRows

_NODES_PER_READ = 1024
_FETCHED, _NOINDEX = NodeState.FETCHED.value, NodeState.NOINDEX.value
_TITLE_BREAK = re.compile(r" (?:[-–—|·•»]|::|--) ")
_SCHEME = re.compile(r"https?://(www\.)?")
_EXTENSIONS = ("html", "htm", "shtml", "php", "asp", "aspx", "jsp")


def url_text(url: str) -> str:
    """Return the part of a URL that someone chose as a name, with the host on its own line."""
    scheme = _SCHEME.match(url)
    address, mark, query = url[scheme.end() if scheme else 0 :].partition("?")
    name, _, extension = address.rpartition(".")
    if scheme and extension in _EXTENSIONS:
        address = name.removesuffix("index") if name.endswith("/index") else name
    return unquote(address + mark + query).replace("/", "\n", 1)


def title_text(title: str) -> str:
    """Return a title, and on a second line the page's own name in "Caching | Example Docs"."""
    name = own_title(title)
    return title if name == title else f"{title}\n{name}"


def own_title(title: str) -> str:
    """Return a title without the site's name after it."""
    return _TITLE_BREAK.split(title, maxsplit=1)[0]


def documents(index: Index, nodes: Nodes, chosen: Array | None = None) -> Iterator[list[bytes]]:
    """Yield the fields of every node, or the `chosen` ones, as UTF-8; a noindex page has none.

    Nor has a URL that is known only by links that pass no rank.
    """
    connection = index.connection
    wanted = np.arange(len(nodes)) if chosen is None else chosen
    anchors = _AnchorTexts(connection, None if chosen is None else _anchors_to(index, chosen))
    for first in range(0, len(wanted), _NODES_PER_READ):
        some = wanted[first : first + _NODES_PER_READ]
        ids, state = nodes.url[some], nodes.state[some]
        links = index.links_between(first, some[-1] + 1) if chosen is None else index.links_to(some)
        said = anchors.fields(links, some, nodes.host)
        pages = crawled.page_texts(connection, ids[state == NodeState.FETCHED].tolist())
        urls = crawled.urls(connection, ids.tolist())
        is_blank = np.where(state == _FETCHED, False, (state == _NOINDEX) | _disowned(links, some))
        columns = urls, state.tolist(), nodes.site[some].tolist(), said[::2], said[1::2]
        for blank, url, own_state, site, inside, outside in zip(is_blank, *columns, strict=True):
            if blank:
                yield [b""] * FIELDS
                continue
            fields = [b""] * 3
            if own_state == _FETCHED:
                page, lines = next(pages), site_boilerplate(index, site)
                fields = [title_text(page.title).encode(), *own_words(page, lines)]
            yield [*fields, url_text(url).encode(), inside, outside]


def _disowned(links: LinkRows, nodes: Array) -> Array:
    """Mark the nodes that have links to them, of which none passes rank."""
    is_unendorsed = links.flags & UNENDORSED > 0
    marked = np.isin(nodes, links.target[is_unendorsed], kind="table")
    if marked.any():
        marked &= ~np.isin(nodes, links.target[~is_unendorsed], kind="table")
    return marked


def _anchors_to(index: Index, nodes: Array) -> Array:
    return distinct(index.gather("links.anchor", *index.extents("links", nodes)))


class _AnchorTexts:
    """Some anchors, or all, in order of text. They are read once, since many links share each."""

    def __init__(self, connection: sqlite3.Connection, ids: Array | None) -> None:
        found, texts = crawled.sorted_anchors(connection, ids)
        self._texts = np.array(texts, object)
        self._place = np.zeros(found.max(initial=0) + 1, np.int32)
        self._place[found] = np.arange(len(found))

    def fields(self, links: LinkRows, nodes: Array, host: Array) -> list[bytes]:
        """Return each node's anchors from inside its host, then those from outside, one a line.

        A host says each wording once, so a footer that is repeated on every page is one voice.
        """
        kept = np.flatnonzero((links.source != links.target) & (links.flags & UNENDORSED == 0))
        target, speaker = links.target.take(kept), host.take(links.source.take(kept))
        field = 2 * nodes.searchsorted(target) + (host.take(target) != speaker)
        wording = self._place.take(links.anchor.take(kept))
        order = stable_order(field, wording, speaker)
        said, speaker = paired(field, wording).take(order), speaker.take(order)
        is_new = (np.diff(said, prepend=-1) != 0) | (np.diff(speaker, prepend=-1) != 0)
        field, wording = unpaired(said[is_new])
        lines = self._texts.take(wording).tolist()
        bounds = offsets(np.bincount(field, minlength=2 * len(nodes))).tolist()
        return [b"\n".join(lines[start:stop]) for start, stop in pairwise(bounds)]
