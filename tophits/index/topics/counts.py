"""Counting links by source, target and term.

Every rule here looks at one source host at a time, so links can be counted in parts.
"""

import sqlite3
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tophits.common.arrays import Array, distinct, offsets, paired, run_starts, unpaired
from tophits.common.link_flags import BOILERPLATE
from tophits.index.links.nodes import Nodes
from tophits.index.text.analyser import Analyser
from tophits.index.topics.anchor_terms import published_terms, telling_words
from tophits.store import crawled
from tophits.store.crawled import LinkRows

# A link is part of a host's template when more than this share of its pages, and this many, say it.
_TEMPLATE_SHARE = 0.5
_TEMPLATE_PAGES = 8


class TermMatrix(NamedTuple):
    """`matrix[i, k]` is 1 when text i has term k. `keys` ascend; `labels` are whole words."""

    matrix: csr_array
    keys: list[str]
    labels: list[str]


class LinkCounts(NamedTuple):
    """The entries of C, and the terms that its third coordinate numbers."""

    coords: tuple[Array, Array, Array]
    values: Array
    keys: list[str]
    labels: list[str]


def terms_of(word_lists: Sequence[list[str]], analyser: Analyser | None) -> TermMatrix:
    """Number the terms of some texts. With an analyser, a stem is shown as its commonest word."""
    seen = Counter(word for found in word_lists for word in found)
    key = {word: analyser.stem(word) if analyser else word for word in seen}
    label = {key[word]: word for word in sorted(seen, key=lambda w: (seen[w], -len(w), w))}
    keys = sorted(label)
    number = {name: at for at, name in enumerate(keys)}
    rows = [sorted({number[key[word]] for word in found}) for found in word_lists]
    columns = np.array([term for row in rows for term in row], np.int32)
    starts = offsets(np.array([len(row) for row in rows], np.int64))
    matrix = csr_array((np.ones(len(columns)), columns, starts), (len(rows), len(keys)))
    return TermMatrix(matrix, keys, [label[name] for name in keys])


def published_counts(
    connection: sqlite3.Connection, links: LinkRows, group: Array, analyser: Analyser
) -> LinkCounts:
    """Count every link, under each term of its anchor; `group` folds pages into nodes."""
    ids, wording = np.unique(links.anchor, return_inverse=True)
    anchors = crawled.anchors(connection, ids.tolist())
    terms = terms_of([published_terms(anchor, analyser) for anchor in anchors], None)
    return tally(group[links.source], group[links.target], wording, links.repeats, terms)


def telling_counts(
    connection: sqlite3.Connection, links: LinkRows, nodes: Nodes, group: Array, analyser: Analyser
) -> LinkCounts:
    """Count each different thing that a node says of a page, once."""
    wording, terms = wordings(connection, links, nodes.url, analyser)
    said, numbers = np.unique(paired(links.target, wording), return_inverse=True)
    source, number = unpaired(distinct(paired(group[links.source], numbers)))
    target, wording = unpaired(said[number])
    return tally(source, group[target], wording, np.ones(len(source)), terms)


def wordings(
    connection: sqlite3.Connection, links: LinkRows, urls: Array, analyser: Analyser
) -> tuple[Array, TermMatrix]:
    """Return each link's row in a table of terms. Where an anchor tells nothing, a title may."""
    ids, wording = np.unique(links.anchor, return_inverse=True)
    texts = [telling_words(text, analyser) for text in crawled.anchors(connection, ids.tolist())]
    mute = np.array([not text for text in texts], bool)[wording]
    targets, title = np.unique(links.target[mute], return_inverse=True)
    wording[mute] = len(texts) + title
    texts += [
        telling_words(t, analyser) for t in crawled.titles(connection, urls[targets].tolist())
    ]
    return wording, terms_of(texts, analyser)


def tally(
    source: Array, target: Array, wording: Array, weight: Array, terms: TermMatrix
) -> LinkCounts:
    """Sum the weights of links by source, target and term."""
    pairs, pair = np.unique(paired(source, target), return_inverse=True)
    said = csr_array((weight.astype(float), (pair, wording)), (len(pairs), terms.matrix.shape[0]))
    product = (said @ terms.matrix).sorted_indices().tocoo()
    coords = (*unpaired(pairs[product.row]), product.col.astype(np.int32))
    return LinkCounts(coords, product.data, terms.keys, terms.labels)


def in_content(links: LinkRows, host: Array, linking_pages: Array) -> Array:
    """Say which links an author wrote for one page, and did not put around all of them.

    Markup tells of some. The rest show by repetition; `linking_pages` counts each host's pages.
    """
    _, said = np.unique(paired(links.target, links.anchor), return_inverse=True)
    keys = paired(host[links.source], said)
    order = np.argsort(keys)
    sizes = np.diff(run_starts(keys[order]), append=len(keys))
    repeats = np.empty(len(keys), np.int32)
    repeats[order] = sizes.repeat(sizes)
    most = np.maximum(_TEMPLATE_SHARE * linking_pages, _TEMPLATE_PAGES - 1)
    written: Array = (repeats <= most[host[links.source]]) & (links.flags & BOILERPLATE == 0)
    return written
