"""Which pages and words shape the subjects, so that no language becomes one."""

import numpy as np
from scipy.sparse import csr_array

from tophits.common.arrays import Array, distinct, offsets
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index

# Another language has subjects of its own if links cannot place most of its pages, and it has this
# share of all pages and enough of them for several subjects; or else nearly half.
_LEAST_SHARE, _LEAST_PAGES, _NEARLY_HALF = 0.2, 50, 0.4


def original_pages(index: Index) -> Array:
    """Return the stored pages, with one for all of a page's translations."""
    is_original = index.array("page.original") == np.arange(index.size())
    return np.flatnonzero(is_original & (index.array("page.state") == NodeState.FETCHED))


def in_main_languages(index: Index, pages: Array, graph: csr_array) -> Array:
    """Say which pages are in a language that has subjects of its own."""
    language = index.array("page.language")[pages]
    counts = np.bincount(language, minlength=1)
    least = min(max(_LEAST_SHARE * len(pages), _LEAST_PAGES), _NEARLY_HALF * len(pages))
    is_main = counts >= least
    if np.count_nonzero(is_main) > 1:
        is_commonest = np.zeros(index.size())
        is_commonest[pages[language == counts.argmax()]] = 1
        is_linked = (graph @ is_commonest + is_commonest @ graph)[pages] > 0
        is_main &= 2 * np.bincount(language, is_linked) < counts
    is_main[counts.argmax()] = True
    found: Array = is_main[language]
    return found


class ForeignText:
    """Where the pages are in other languages than the `fitted` ones, wholly or in part."""

    def __init__(self, index: Index, pages: Array) -> None:
        codes, first = index.fact("language_codes"), index.array("page.language")
        self.fitted = {codes[at] for at in distinct(first[pages]).tolist()}
        is_other = np.array([bool(code) and code not in self.fitted for code in codes])
        originals, second = original_pages(index), index.array("page.detected")[:, 1]
        self._is_page, self._is_foreign = np.zeros((2, index.size()), bool)
        self._is_page[originals] = True
        self._is_foreign[originals] = is_other[first[originals]] | is_other[second[originals]]
        self._usual = self._is_foreign.sum() / max(len(originals), 1)

    def are_its_words(self, nodes: Array, lengths: Array) -> Array:
        """Say which terms, given their runs of nodes, keep to such pages, as a name does not."""
        if not self._usual:
            return np.zeros(len(lengths), bool)
        bounds = offsets(lengths)
        foreign, pages = (
            np.diff(offsets(m[nodes])[bounds]) for m in (self._is_foreign, self._is_page)
        )
        found: Array = foreign > pages * (1 + self._usual) / 2
        return found
