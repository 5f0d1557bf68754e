"""A packed copy of the table of links, which an update reads ten times faster than the table."""

import sqlite3
from collections.abc import Iterator

import numpy as np
from isal import isal_zlib

from tophits.common.arrays import Array, offsets
from tophits.common.partitions import concatenated
from tophits.index.reader import Index
from tophits.store import bulk, crawled, index_tables
from tophits.store.chunked_arrays import ArrayWriter, save_arrays
from tophits.store.crawled import LinkRows

_SOURCES_PER_BLOCK = 4096


def url_links(connection: sqlite3.Connection, previous: Index | None) -> Iterator[LinkRows]:
    """Yield every link, by URL ids and in the table's order, and store the copy as they go by.

    Links with weights are not copied.
    """
    if previous and not previous.fact("packed_links"):
        previous = None
    weighted = bulk.has_weights(previous.connection if previous else connection, bool(previous))
    writer, sizes = ArrayWriter(connection, "url_links.packed", np.uint8), []
    for block in range(crawled.last_url(connection) // _SOURCES_PER_BLOCK + 1):
        sources = range(block * _SOURCES_PER_BLOCK, (block + 1) * _SOURCES_PER_BLOCK)
        if previous and not weighted and block + 1 < previous.stored("url_links.first").rows:
            links = _updated(previous, block, sources)
        else:
            links = bulk.links_from(connection, sources, weighted=weighted)
        if not weighted:
            writer.append(packed := _packed(links))
            sizes.append(len(packed))
        yield links
    writer.close()
    save_arrays(connection, {"url_links.first": offsets(np.array(sizes, np.int64))})
    index_tables.save_facts(connection, {"packed_links": not weighted})


def _updated(previous: Index, block: int, sources: range) -> LinkRows:
    start, stop = previous.array("url_links.first")[block : block + 2]
    links = _unpacked(previous.stored("url_links.packed").read(previous.connection, start, stop))
    changed = bulk.changed_urls(previous.connection, sources)
    if not len(changed):
        return links
    kept = links.take(np.flatnonzero(~np.isin(links.source, changed, kind="table")))
    links = concatenated([kept, bulk.links_from(previous.connection, sources, changed=True)])
    return links.take(np.argsort(links.source, kind="stable"))


def _packed(links: LinkRows) -> Array:
    return np.frombuffer(isal_zlib.compress(np.array(links[:5], "<i4").tobytes(), 1), np.uint8)


def _unpacked(packed: Array) -> LinkRows:
    columns = np.frombuffer(isal_zlib.decompress(packed.tobytes()), "<i4").reshape(5, -1)
    source, target, anchor, flags, repeats = columns
    return LinkRows(source, target, anchor, flags.astype(np.uint8), repeats)
