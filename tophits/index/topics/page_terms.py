"""The page × term matrix that subjects are fitted to, read from the text index."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csc_array, csr_array

from tophits.common.arrays import Array, distinct, offsets, paired, run_starts
from tophits.common.partitions import concatenated, taken
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.text.analyser import is_unspaced
from tophits.index.text.fields import TextField
from tophits.index.topics.entries import Entries
from tophits.index.topics.term_weights import SiteSizes, weighted_counts
from tophits.store import index_tables

# Each page keeps its heaviest terms: fewer, the more pages there are.
_MOST_ENTRIES, _MOST_TERMS, _LEAST_TERMS = 9_000_000, 200, 20
_POSTINGS_PER_READ = 1_000_000
_OWN_WORDS = [TextField.TITLE, TextField.HEADINGS, TextField.BODY]


@dataclass(frozen=True, eq=False)
class PageTerms:
    """`matrix` has a unit row for each of `pages`, and a column for each of `keys`.

    `sites` numbers the pages' sites from 0, and `weights` says how much each page counts.
    """

    matrix: csr_array
    pages: Array
    sites: Array
    weights: Array
    keys: list[str]
    labels: list[str]


def text_pages(index: Index) -> Array:
    """Return the fetched pages that have words below their titles."""
    has_body = index.array("text.lengths")[:, TextField.BODY] > 0
    return np.flatnonzero(has_body & (index.array("page.state") == NodeState.FETCHED))


def page_terms(index: Index, pages: Array) -> PageTerms:
    """Return the weighted terms of these ascending pages; those with none are left out."""
    sites = np.unique(index.groups("site")[pages], return_inverse=True)[1]
    sizes = SiteSizes.of(sites, index.array("text.twins")[pages])
    words = index_tables.commonest_words(index.connection)
    stop_words = index.analyser.stop_words
    terms = np.array([t for t, word in words.items() if is_telling(word, stop_words)], np.int64)
    most = int(np.clip(_MOST_ENTRIES // len(pages), _LEAST_TERMS, _MOST_TERMS))
    parts, held = [], 0
    for some, counts in _counts(index, pages, terms):
        found = weighted_counts(counts, sizes).tocoo()
        term = some[found.col].astype(np.int32)
        parts.append(Entries(found.row, np.zeros(found.nnz, np.int8), term, found.data))
        if (held := held + found.nnz) > 1.5 * most * len(pages):
            parts = [_heaviest(concatenated(parts), most)]
            held = len(parts[0].value)
    row, _, term, value = _heaviest(concatenated(parts), most)
    rows, terms = distinct(row), distinct(term)
    value = value / np.sqrt(np.bincount(row, value**2))[row]
    places = np.searchsorted(rows, row), np.searchsorted(terms, term)
    matrix = csr_array((value, places), (len(rows), len(terms)))
    lengths = np.diff(matrix.indptr)
    # A few words say less surely what a page is about.
    certainty = np.minimum(1, lengths / np.median(lengths)) if len(rows) else 1
    labels = [words[term] for term in terms.tolist()]
    weights, keys = sizes.page_weights[rows] * certainty, index.analyser.stems(labels)
    return PageTerms(matrix, pages[rows], sites[rows], weights, keys, labels)


def is_telling(word: str, stop_words: frozenset[str]) -> bool:
    """Say whether a folded word could name a subject: no stop word, number or single letter."""
    if word in stop_words or not word[0].isalpha():
        return False
    return is_unspaced(word) or (len(word) > 1 and sum(map(str.isdigit, word)) < 2)


def _counts(index: Index, pages: Array, terms: Array) -> Iterator[tuple[Array, csc_array]]:
    """Yield some of the ascending terms at a time, and how often each page has each of them."""
    first = index.array("terms.first_posting")
    row_of = np.full(index.size(), -1, np.int32)
    row_of[pages] = np.arange(len(pages))
    is_wanted = np.zeros(len(first) - 1, bool)
    is_wanted[terms] = True
    for low, high in pairwise([*run_starts(first[:-1] // _POSTINGS_PER_READ), len(first) - 1]):
        nodes, frequencies = (
            index.stored(f"postings.{name}").read(index.connection, first[low], first[high])
            for name in ("node", "frequencies")
        )
        row, lengths = row_of[nodes], np.diff(first[low : high + 1])
        count = sum(frequencies[:, field].astype(np.float32) for field in _OWN_WORDS)
        kept = (row >= 0) & (count > 0) & is_wanted[low:high].repeat(lengths)
        starts = offsets(kept)[offsets(lengths)]
        counts = csc_array((count[kept], row[kept], starts), (len(pages), high - low))
        yield np.arange(low, high), counts


def _heaviest(entries: Entries, most: int) -> Entries:
    """Keep each page's `most` heaviest entries; of equals, the earlier."""
    # Positive floats sort as their bits do.
    lightness = np.iinfo(np.int32).max - entries.value.astype(np.float32).view(np.int32)
    order = np.argsort(paired(entries.source, lightness), kind="stable")
    first = offsets(np.bincount(entries.source))
    place = np.arange(len(order)) - first[:-1].repeat(np.diff(first))
    return taken(entries, order[place < most])
