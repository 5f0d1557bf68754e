"""Telling which nodes may read differently than in the previous build, without reading them."""

import zlib

import numpy as np

from tophits.analysis.threads import blocks
from tophits.common.arrays import Array, offsets, paired
from tophits.index.reader import Index
from tophits.store import bulk

_NODES_PER_READ = 8192
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def former_nodes(previous: Index, index: Index) -> Array:
    """Return the previous number of each node, or -1 if its URL did not name a node then."""
    urls = previous.array("page.url")
    former = np.full(len(index.array("url.page")), -1, np.int32)
    former[urls] = np.arange(len(urls))
    return former[index.array("page.url")]


def maybe_changed(previous: Index, index: Index, former: Array) -> Array:
    """Mark the nodes that are new or were stored again, or whose site or in-links differ."""
    changed, known = former < 0, np.flatnonzero(former >= 0)
    changed[known] = _stamps(index)[known] != _stamps(previous)[former[known]]
    return changed | stored_again(previous, index)


def stored_again(previous: Index, index: Index) -> Array:
    """Mark the nodes at whose URLs the content or the links have changed since."""
    marked = np.zeros(index.size() + 1, bool)  # -1 falls in the spare place
    marked[index.array("url.page")[bulk.changed_urls(previous.connection)]] = True
    return marked[:-1]


def _stamps(index: Index) -> Array:
    """Hash all that a node's words depend on, apart from its own page."""
    own = paired(index.array("page.url"), index.array("page.state")).view(np.uint64)
    for level in ("site", "host"):
        names = np.array([zlib.crc32(n.encode()) for n in index.fact(f"{level}_names")], np.uint64)
        own = _mixed(own) + names[index.array(f"page.{level}")]
    own = _mixed(own)
    stamps = own + index.array("boilerplate.digest")[index.array("page.site")]
    first = index.array("links.first")
    for some in blocks(len(own), _NODES_PER_READ):
        links = index.links_between(some.start, some.stop)
        hashes = _mixed(own[links.source] + paired(links.anchor, links.flags).view(np.uint64))
        bounds = first[some.start : some.stop + 1]
        totals = offsets(hashes.view(np.int64))[bounds - bounds[0]]
        stamps[some] += np.diff(totals).view(np.uint64)
    return stamps


def _mixed(numbers: Array) -> Array:
    mixed: Array = numbers * _MIXER
    mixed ^= mixed >> np.uint64(32)
    mixed *= _MIXER
    return mixed
