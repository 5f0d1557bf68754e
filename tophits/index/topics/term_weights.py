"""How much each page, and each word of it, says about the subjects of a collection."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array

from tophits.common.arrays import Array

#: However large a site is, it weighs no more than this many pages.
SITE_PAGES = 50
# From the first number of sites to the second, subjects come to be what sites have in common.
_FEW_SITES, _MANY_SITES = 3, 12
# A term is on two pages at least, and on one more for each so many pages, up to a limit.
_PAGES_PER_USE, _MOST_USES = 300, 15
_PRIOR_PAGES, _FAINT_USE = 5, 0.002


@dataclass(frozen=True, eq=False)
class SiteSizes:
    """Each page's site and weight, and each site's pages, with a group of duplicates as one.

    `span` runs from 0, where subjects lie within sites, to 1, where they must join several.
    """

    sites: Array
    page_weights: Array
    pages: Array
    span: float

    @classmethod
    def of(cls, sites: Array, duplicates: Array) -> "SiteSizes":
        once = np.where(duplicates > 0, 1 / np.bincount(duplicates)[duplicates], 1.0)
        pages = np.bincount(sites, once)
        held = np.minimum(pages, SITE_PAGES)
        effective = held.sum() ** 2 / (held @ held)
        span = float(np.clip((effective - _FEW_SITES) / (_MANY_SITES - _FEW_SITES), 0, 1))
        return cls(sites, once * (held / pages)[sites], pages, span)


def weighted_counts(counts: csc_array, sizes: SiteSizes) -> csc_array:
    """Turn page × term counts into weights. Each term is weighed on its own."""
    page, uses = counts.indices, np.diff(counts.indptr)
    term = np.arange(len(uses)).repeat(uses)
    weights = sizes.page_weights[page]
    spread = np.bincount(term, weights, len(uses)).clip(min=1e-9)
    rarity = np.log(sizes.page_weights.sum() / spread).clip(min=0)
    rarity[uses < np.clip(len(sizes.sites) / _PAGES_PER_USE, 2, _MOST_USES)] = 0
    values = (1 + np.log(counts.data)) * rarity[term]
    if sizes.span:
        repeated = np.bincount(term, weights * (counts.data > 1), len(uses)) / spread
        shared = _shared_by_sites(term, sizes.sites[page], weights, sizes, len(uses))
        values *= (shared * np.sqrt(repeated / rarity.clip(min=1e-9))[term]) ** sizes.span
    found = csc_array((values.astype(np.float32), page, counts.indptr), counts.shape)
    found.eliminate_zeros()
    return found


def _shared_by_sites(
    term: Array, site: Array, weights: Array, sizes: SiteSizes, terms: int
) -> Array:
    """Weigh each use of a term by how few sites use it, with no site louder than the second."""
    table = csr_array((weights, (term, site)), (terms, len(sizes.pages)))
    held = np.minimum(sizes.pages, SITE_PAGES)
    table.data /= (held + _PRIOR_PAGES * held / sizes.pages)[table.indices]
    sites = np.diff(table.indptr)
    ordered = table.data[np.lexsort((-table.data, np.arange(terms).repeat(sites)))]
    second = np.zeros(terms)
    second[sites > 1] = ordered[table.indptr[:-1][sites > 1] + 1]
    own = table[term, site] if len(term) else np.zeros(0)
    muted = np.minimum(1, (second[term] + _FAINT_USE) / (own + _FAINT_USE))
    shared: Array = muted * np.sqrt(np.log((len(sizes.pages) + 1) / sites.clip(min=1)))[term]
    return shared
