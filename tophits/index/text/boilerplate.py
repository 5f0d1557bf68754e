"""Boilerplate that no markup announces: the lines of text that a site repeats on most pages.

They are found in a sample of each site, chosen by a hash of the URL. So the order of the crawl
does not matter, and a few more pages seldom change the answer.
"""

import re
import sqlite3
from collections import Counter
from collections.abc import Iterable
from hashlib import blake2b
from itertools import filterfalse
from zlib import crc32

import numpy as np

from tophits.common.arrays import Array, offsets, run_starts
from tophits.index.links.nodes import Nodes, NodeState
from tophits.index.reader import Index
from tophits.store import crawled
from tophits.store.chunked_arrays import save_arrays

_SAMPLE = 40
# Fewer pages than this may share a passage by chance.
_LEAST_PAGES = 5
# Of a long page only the two ends are looked at, which is where templates put things.
_END_BYTES = 16_000
_NUMBER = re.compile(r"[\d.]+")


def save_boilerplate(connection: sqlite3.Connection, nodes: Nodes) -> None:
    """Store each site's repeated lines, and a digest of them that is 0 where there are none."""
    blocks = [b""] * len(nodes.site_names)
    for site, pages in _samples(connection, nodes):
        blocks[site] = b"\n".join(sorted(_repeated_lines(connection, pages)))
    digests = [block and blake2b(block, digest_size=8).digest() for block in blocks]
    save_arrays(
        connection,
        {
            "boilerplate.first": offsets(np.array(list(map(len, blocks)), np.int64)),
            "boilerplate.text": np.frombuffer(b"".join(blocks), np.uint8),
            "boilerplate.digest": np.array(list(map(int.from_bytes, digests)), np.uint64),
        },
    )


def site_boilerplate(index: Index, site: int) -> frozenset[bytes]:
    """Return the lines that a site repeats."""
    first = index.array("boilerplate.first")
    start, stop = int(first[site]), int(first[site + 1])
    if start == stop:
        return frozenset()

    def read() -> frozenset[bytes]:
        block = index.stored("boilerplate.text").read(index.connection, start, stop)
        return frozenset(block.tobytes().split(b"\n"))

    return index.cached(("boilerplate", site), read)


def without_lines(text: bytes, lines: frozenset[bytes]) -> bytes:
    """Return a text without these lines."""
    return b"\n".join(filterfalse(lines.__contains__, text.split(b"\n"))) if lines else text


def own_words(page: crawled.PageText, lines: frozenset[bytes]) -> tuple[bytes, bytes]:
    """Return a page's headings and text without its site's lines, unless it has no others."""
    headings, text = page.headings.encode(), without_lines(page.text, lines)
    return (without_lines(headings, lines), text) if text else (headings, page.text)


def _samples(
    connection: sqlite3.Connection, nodes: Nodes
) -> Iterable[tuple[int, list[tuple[int, str]]]]:
    """Yield each site that has enough HTML pages, with the ids and URLs of a sample of them."""
    pages: Array = np.flatnonzero(nodes.state == NodeState.FETCHED)
    pages = pages[np.argsort(nodes.site[pages], kind="stable")]
    for group in np.split(pages, run_starts(nodes.site[pages])[1:]):
        if len(group) >= _LEAST_PAGES:
            ids = nodes.url[group].tolist()
            named = zip(ids, crawled.urls(connection, ids), strict=True)
            html = (page for page in named if not page[1].lower().endswith(".pdf"))
            sample = sorted(html, key=lambda page: crc32(page[1].encode()))[:_SAMPLE]
            yield int(nodes.site[group[0]]), sample


def _repeated_lines(connection: sqlite3.Connection, sample: list[tuple[int, str]]) -> list[bytes]:
    """Return the lines of more than half of the pages. Copies and versions of one count once."""
    counts: Counter[bytes] = Counter()
    texts, names = set(), set()
    pages = crawled.page_texts(connection, (id_ for id_, _ in sample))
    for (_, url), page in zip(sample, pages, strict=True):
        name = url.rstrip("/").rpartition("/")[2], _NUMBER.sub("", page.title)
        ends = page.text[:_END_BYTES], page.text[-_END_BYTES:]
        if page.text and name not in names and ends not in texts:
            names.add(name)
            texts.add(ends)
            whole = page.text if len(page.text) <= 2 * _END_BYTES else b"\n".join(ends)
            counts.update(set(whole.split(b"\n")))
    least = max(len(texts) // 2 + 1, _LEAST_PAGES)
    return [line for line, count in counts.items() if count >= least and line]
