"""The page × term matrix that subjects are fitted to, read from the text index."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csc_array, csr_array

from tophits.common.arrays import Array, offsets, run_starts
from tophits.common.partitions import concatenated, taken
from tophits.index.reader import Index
from tophits.index.text.fields import TextField
from tophits.index.topics.anchor_terms import is_code
from tophits.index.topics.subjects.corpus import Corpus
from tophits.index.topics.subjects.features import heaviest_in_rows, tf_idf, unit_rows
from tophits.index.topics.subjects.languages import ForeignText
from tophits.index.topics.subjects.recipe import Recipe
from tophits.index.topics.subjects.site_spread import site_cohesion
from tophits.languages.analyser import Analyser
from tophits.languages.scripts import is_unspaced
from tophits.languages.words import PART_MARK
from tophits.store import index_tables

_POSTINGS_PER_READ = 500_000
_FIELDS = [field for field in TextField if field != TextField.URL]


@dataclass(frozen=True, eq=False)
class PageTerms:
    """`matrix` has a row for each page of a corpus, and a column for each of `keys`.

    A row has length 1, or less if the page has few terms. `labels` shows each key as a whole word.
    `cohesion` says, from 0 to 1, how far the sites are subjects.
    """

    matrix: csr_array
    keys: list[str]
    labels: list[str]
    cohesion: float


def page_terms(index: Index, corpus: Corpus, recipe: Recipe) -> PageTerms:
    """Return each page's heaviest terms."""
    foreign, uses, kept = ForeignText(index, corpus.pages[corpus.weights > 0]), [], []
    for counts, nodes, lengths in _term_counts(index, corpus.pages):
        uses.append(corpus.domains.measure(counts))
        kept.append(foreign.are_its_words(nodes, lengths))
    use, keeps_to_foreign = concatenated(uses), np.concatenate(kept)
    least = np.clip(corpus.size / recipe.pages_per_use, 2, recipe.most_uses)
    words = {
        term: word
        for term, (word, code) in _telling_terms(index, use.pages >= least).items()
        if code in foreign.fitted or not keeps_to_foreign[term]
    }
    terms, idf = np.array(list(words), int), np.zeros(len(use.idf))
    cohesion = site_cohesion(taken(use, terms), recipe)
    idf[terms] = corpus.domains.weights_of(taken(use, terms), cohesion, recipe)
    counts_of_terms = (counts for counts, _, _ in _term_counts(index, corpus.pages))
    matrix, terms = heaviest_in_rows(
        tf_idf(counts_of_terms, idf), len(corpus.pages), recipe.terms_per_page
    )
    matrix, keys, labels = _by_stem(matrix, [words[t] for t in terms.tolist()], index.analyser)
    # A few words say less surely what a page is about.
    entries = np.diff(matrix.indptr)
    usual = np.median(entries[(corpus.weights > 0) & (entries > 0)]) if matrix.nnz else 1
    matrix = csr_array(unit_rows(matrix) * np.minimum(1, entries / usual)[:, None])
    return PageTerms(matrix, keys, labels, cohesion)


def _by_stem(
    matrix: csr_array, words: list[str], analyser: Analyser
) -> tuple[csr_array, list[str], list[str]]:
    """Add up the columns whose words have one stem, as a name in two languages has."""
    stems, places = analyser.stems(words), dict[str, int]()
    column = np.array([places.setdefault(stem, len(places)) for stem in stems], np.int32)
    summed = csr_array(
        (matrix.data, column[matrix.indices], matrix.indptr), (matrix.shape[0], len(places))
    )
    summed.sum_duplicates()
    label = dict(zip(reversed(stems), reversed(words), strict=True))
    return summed, list(places), [label[stem] for stem in places]


def _telling_terms(index: Index, is_wanted: Array) -> dict[int, tuple[str, str]]:
    """Return the commonest word, and the language, of each wanted term that can name a subject."""
    analyser, found = index.analyser, {}
    words = index_tables.commonest_words(index.connection, np.flatnonzero(is_wanted).tolist())
    unspaced = {word for word, _ in words.values() if not word.isascii() and is_unspaced(word)}
    stems = {analyser.stem(word.removeprefix(PART_MARK)) for word in unspaced}
    for term, (word, code) in words.items():
        # In unspaced scripts the words are the parts, beside the characters that spell them.
        if word in unspaced:
            word = analyser.without_particle(word[1:], stems) if word.startswith(PART_MARK) else ""
        elif len(word) < 2 or word.startswith(PART_MARK):
            continue
        is_small = word in analyser.date_words or analyser.is_function_word(word)
        if word and not is_small and not is_code(word, analyser):
            found[term] = word, code
    return found


def _term_counts(index: Index, pages: Array) -> Iterator[tuple[csc_array, Array, Array]]:
    """Yield how often each page has each term, some columns at a time.

    With each block come all the nodes that have its terms, and how many have each.
    """
    first, row_of = index.array("terms.first_posting"), np.full(index.size(), -1, np.int32)
    row_of[pages] = np.arange(len(pages))
    cuts = run_starts(first[:-1] // _POSTINGS_PER_READ)[1:]
    for low, high in pairwise([0, *cuts, len(first) - 1]):
        nodes, frequencies = (
            index.stored(f"postings.{name}").read(index.connection, first[low], first[high])
            for name in ("node", "frequencies")
        )
        row, lengths = row_of[nodes], np.diff(first[low : high + 1])
        at = np.flatnonzero(row >= 0)
        count = frequencies[at][:, _FIELDS].sum(axis=1, dtype=np.float32)
        at, count = at[count > 0], count[count > 0]
        starts = at.searchsorted(offsets(lengths))
        yield csc_array((count, row[at], starts), (len(pages), high - low)), nodes, lengths
