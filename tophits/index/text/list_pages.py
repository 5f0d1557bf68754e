"""How far each page is a list of other pages, as tag pages, archives and tables of contents are."""

from zlib import crc32

import numpy as np

from tophits.common.arrays import Array, distinct, locate, paired
from tophits.common.link_flags import BOILERPLATE
from tophits.common.partitions import Partitioned
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.text.documents import own_title
from tophits.index.text.fields import TextField
from tophits.store import crawled
from tophits.store.chunked_arrays import save_arrays
from tophits.store.crawled import LinkRows


def save_list_shares(index: Index, links: Partitioned[LinkRows]) -> None:
    """Store the share of each page that is a list, from 0 to 1.

    That is the share of its words that are anchors, plus the share of its headings that name a
    page to which it links.
    """
    pages = np.flatnonzero(index.array("page.state") == NodeState.FETCHED)
    shares = np.zeros(index.size(), np.float16)
    if len(pages):
        names, counts, headings = _names_and_headings(index, pages)
        sizes = np.bincount(index.array("anchors.id"), minlength=index.fact("last_anchor") + 1)
        anchor_words, entries = links.sum(_listed, sizes, names, headings)[:, pages]
        words = index.array("text.lengths")[pages, TextField.BODY]
        shares[pages] = (anchor_words / words.clip(min=1) + entries / counts).clip(max=1)
    save_arrays(index.connection, {"page.list_share": shares})


def _names_and_headings(index: Index, pages: Array) -> tuple[Array, Array, Array]:
    """Return hashes of every node's names, which are in its title and first heading.

    Then return how many headings these pages have, and the later ones that are some page's name,
    as sorted pairs of page and hash.
    """
    names, later = np.zeros((2, index.size()), np.uint32), []
    outlines = crawled.outlines(index.connection, index.array("page.url")[pages].tolist())
    for page, (title, headings) in zip(pages.tolist(), outlines, strict=True):
        hashes = np.fromiter(map(crc32, headings.split(b"\n")), np.uint32)
        names[:, page] = crc32(own_title(title).encode()), hashes[0]
        later.append(hashes[1:])
    counts, hashes = np.array(list(map(len, later))), np.concatenate(later)
    is_name = locate(distinct(names[:, pages].ravel()), hashes)[1] & (hashes > 0)
    return names, counts + 1, distinct(paired(pages.repeat(counts), hashes)[is_name])


def _listed(links: LinkRows, anchor_sizes: Array, names: Array, headings: Array) -> Array:
    """Count by source the words of the content's anchors, and the linked pages that head a part."""
    kept = np.flatnonzero((links.flags & BOILERPLATE == 0) & (links.source != links.target))
    source, target, size = links.source[kept], links.target[kept], names.shape[1]
    words = np.bincount(source, anchor_sizes[links.anchor[kept]], size)
    may_name = np.isin(source, headings >> 32, kind="table")
    source, target = source[may_name], target[may_name]
    is_entry = np.logical_or(*(locate(headings, paired(source, own[target]))[1] for own in names))
    entries = distinct(paired(source[is_entry], target[is_entry])) >> 32
    return np.array([words, np.bincount(entries, minlength=size)])
