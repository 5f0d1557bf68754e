"""The terms of a few pages, read from their text: the index can only go from terms to pages."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tophits.common.arrays import Array, distinct, offsets
from tophits.common.link_flags import UNENDORSED
from tophits.index.reader import Index
from tophits.index.text.postings import TermReader
from tophits.languages.scripts import is_unspaced
from tophits.languages.words import PART_MARK, whole_words
from tophits.store import crawled

_ANCHORS_READ = 100


class TermMatrix(NamedTuple):
    """`1 + ln(count)`, with a row for each text and a column for each of `words`."""

    matrix: csr_array
    readers: list[TermReader]
    words: list[str]  # each term's commonest spelling in these texts
    holders: Array  # how many nodes of the collection hold each term


def node_text(index: Index, node: int, size: int) -> str:
    """Return a page's title and first `size` bytes or, if it has no text, what links call it."""
    id_ = int(index.array("page.url")[node])
    (title,) = crawled.titles(index.connection, [id_])
    text = b"".join(crawled.text_parts(index.connection, id_, size))[:size].decode(errors="ignore")
    if not text:
        starts, lengths = index.extents("links", np.array([node]))
        rows = starts, lengths.clip(max=_ANCHORS_READ)
        said = index.gather("links.anchor", *rows)[
            index.gather("links.flags", *rows) & UNENDORSED == 0
        ]
        text = "\n".join(crawled.anchors(index.connection, distinct(said).tolist()))
    return f"{title}\n{text}"


def term_matrix(index: Index, texts: Iterable[str]) -> TermMatrix:
    """Count the terms of some texts, but not stop words or numbers."""
    counts = [Counter(whole_words(text)) for text in texts]
    total = Counter[str]()
    for count in counts:
        total.update(count)
    stop_words = index.analyser.stop_words
    kept = [w for w, _ in total.most_common() if w not in stop_words and not w[0].isdigit()]
    stem = dict(zip(kept, index.analyser.stems(kept), strict=True))
    by_stem = [Counter[str]() for _ in counts]
    for count, stemmed in zip(counts, by_stem, strict=True):
        for word in count.keys() & stem.keys():
            stemmed[stem[word]] += count[word]
    spelling = {stem[word]: word for word in reversed(kept)}
    wanted = sorted(spelling)
    term = {key: found for key in wanted if (found := _reader(index, spelling[key])).holders}
    column = {key: at for at, key in enumerate(term)}
    rows = [sorted((column[key], n) for key, n in row.items() if key in column) for row in by_stem]
    columns, values = np.array([cell for row in rows for cell in row], int).reshape(-1, 2).T
    starts = offsets(np.array([len(row) for row in rows], int))
    matrix = csr_array((1 + np.log(values), columns, starts), shape=(len(rows), len(term)))
    readers = list(term.values())
    holders = np.array([reader.holders for reader in readers], int)
    return TermMatrix(matrix, readers, [spelling[key] for key in term], holders)


def _reader(index: Index, word: str) -> TermReader:
    return TermReader.of(index, PART_MARK + word if is_unspaced(word) else word)
