"""Weighing pages, words and links so that subjects span sites, and no large site takes them all."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array

from tophits.common.arrays import Array

# A site weighs its pages up to this many, and then more only by this power of its size.
_SITE_PAGES, _GROWTH = 50, 0.1
# From the first number of sites to the second, subjects come to be what sites have in common.
_FEW_SITES, _MANY_SITES = 3, 12
# These keep a small site, or a word that is next to never used or repeated, from deciding much.
_PRIOR_PAGES, _FAINT_USE, _FAINT_REPEAT = 5, 0.002, 0.02


@dataclass(frozen=True, eq=False)
class SiteBalance:
    """Each page's site from 0 and its weight, and each site's pages, with duplicates as one.

    `span` runs from 0, where subjects lie within sites, to 1, where they must join several.
    """

    sites: Array
    page_weights: Array
    site_pages: Array
    span: float

    @classmethod
    def of(cls, sites: Array, duplicates: Array) -> "SiteBalance":
        """Weigh some pages, given their sites and their groups of duplicates, where 0 is none."""
        sites = np.unique(sites, return_inverse=True)[1]
        once = np.where(duplicates > 0, 1 / np.bincount(duplicates)[duplicates], 1.0)
        pages = np.bincount(sites, once)
        held = np.minimum(pages, _SITE_PAGES * (pages / _SITE_PAGES) ** _GROWTH)
        # A giant beside a few stray pages is still one site, and must keep its weight.
        equals = held.sum() ** 2 / (held @ held)
        span = float(np.clip((equals - _FEW_SITES) / (_MANY_SITES - _FEW_SITES), 0, 1))
        held = held**span * np.sqrt(held * pages) ** (1 - span)
        weights = once * (held / pages)[sites]
        return cls(sites, weights / weights.max(), pages, span)

    def weighted(self, counts: csc_array, least_pages: float) -> csc_array:
        """Turn page × feature counts into weights. Each column is weighed on its own."""
        page, uses = counts.indices, np.diff(counts.indptr)
        column, weights = np.arange(len(uses)).repeat(uses), self.page_weights[page]
        spread = np.bincount(column, weights, len(uses)).clip(min=1e-9)
        rarity = np.log(self.page_weights.sum() / spread).clip(min=0) * (uses >= least_pages)
        values = (1 + np.log(counts.data)) * rarity[column]
        if self.span and len(values):
            repeats = np.bincount(column, weights * (counts.data > 1), len(uses)) / spread
            factor = np.sqrt((repeats + _FAINT_REPEAT) / rarity.clip(min=1e-9))
            values *= (factor[column] * self._across_sites(column, page, len(uses))) ** self.span
        # What is on every page keeps a trace of weight from rounding.
        values[values < 1e-6] = 0
        found = csc_array(
            (values.astype(np.float32), page.copy(), counts.indptr.copy()), counts.shape
        )
        found.eliminate_zeros()
        return found

    def _across_sites(self, column: Array, page: Array, columns: int) -> Array:
        """Weigh each use by how few sites share it, with no site louder than the second."""
        site, shape = self.sites[page], (columns, len(self.site_pages))
        whole = np.bincount(self.sites, self.page_weights) * (1 + _PRIOR_PAGES / self.site_pages)
        usage = csr_array((self.page_weights[page] / whole[site], (column, site)), shape)
        sites = np.diff(usage.indptr)
        ordered = usage.data[np.lexsort((-usage.data, np.arange(columns).repeat(sites)))]
        second = np.zeros(columns)
        second[sites > 1] = ordered[usage.indptr[:-1][sites > 1] + 1]
        muted = np.minimum(1, (second[column] + _FAINT_USE) / (usage[column, site] + _FAINT_USE))
        shared: Array = muted * np.sqrt(np.log((shape[1] + 1) / sites.clip(min=1)))[column]
        return shared
