"""The pages to be clustered: how much each one counts, and the groups that they stand in."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.vectors import reciprocal
from tophits.common.arrays import Array
from tophits.config.index import Level
from tophits.index.reader import Index
from tophits.index.text.documents import own_title
from tophits.index.topics.subjects.recipe import Recipe
from tophits.index.topics.subjects.site_spread import DomainSpread, multiplicity
from tophits.store import crawled

_NOT_LETTERS = re.compile(r"[\W\d_]+")
_OPENING_BYTES = 24
_LARGE = 30


@dataclass(frozen=True, eq=False)
class Corpus:
    """Ascending page nodes, each one's site from 0, and its weight, which keeps large sites down.

    A page of weight 0 joins a subject but shapes none. `size` counts the others, with duplicates
    as one. `many_sites` runs from 0 for a few sites to 1 for many.
    """

    pages: Array
    sites: Array
    weights: Array
    domains: DomainSpread
    size: float
    many_sites: float

    @classmethod
    def of(cls, index: Index, pages: Array, is_fitted: Array, recipe: Recipe) -> "Corpus":
        sites, domains = (
            np.unique(index.groups(level)[pages], return_inverse=True)[1]
            for level in ("site", "domain")
        )
        copies = index.array("text.duplicates")[pages]
        once = is_fitted / np.where(copies > 0, np.bincount(copies, is_fitted)[copies], 1).clip(1)
        sizes: Array = np.bincount(sites, once)
        held = np.minimum(
            sizes, recipe.site_pages * (sizes / recipe.site_pages) ** recipe.site_growth
        )
        # A giant beside a few stray pages is still one site, and must keep its weight.
        many = multiplicity(held.sum() ** 2 / (held @ held), recipe)
        held = held**many * np.sqrt(held * sizes) ** (1 - many)
        weights = once * (held * reciprocal(sizes))[sites]
        weights /= weights.max()
        return cls(pages, sites, weights, DomainSpread(weights, domains), sizes.sum(), many)

    @property
    def is_large(self) -> bool:
        return len(self.pages) >= _LARGE

    @property
    def level(self) -> Level | None:
        """What its subjects' authorities must be: pages, where a few sites have many."""
        return "page" if self.is_large and not self.many_sites else None


def folders(index: Index, pages: Array, least: int) -> Array:
    """Number each page's folder: the deepest one that `least` of these pages are left in."""
    paths = [url.partition("?")[0].split("/")[:-1] for url in index.names(pages)]
    for depth in range(max(map(len, paths)), len(("https:", "", "host")), -1):
        deepest = [path for path in paths if len(path) == depth]
        sizes = Counter(map(tuple, deepest))
        for path in deepest:
            if sizes[tuple(path)] < least:
                path.pop()
    return _numbered(map(tuple, paths))


def series_discounts(index: Index, corpus: Corpus, vectors: csr_array) -> Array:
    """Return what to multiply the pages' weights by, so that a series counts as few pages.

    The titles in a series differ only in their numbers, as those of licences, changelogs and
    notices do. n pages with a mean cosine c above that of their site count as
    `n / (1 + (n − 1) c)`: Kish's effective sample size. So a site with one title loses nothing.
    """
    ids = index.array("page.url")[corpus.pages].tolist()
    titles = (
        own_title(title) or _opening(index, id_)
        for id_, title in zip(ids, crawled.titles(index.connection, ids), strict=True)
    )
    series = _numbered(_NOT_LETTERS.sub("", title.casefold()) for title in titles)
    in_series, in_site = (
        _mean_cosines(vectors, corpus.weights, g)[g] for g in (series, corpus.sites)
    )
    heaviest = np.zeros(series.max() + 1)
    np.maximum.at(heaviest, series, corpus.weights)
    others = (np.bincount(series, corpus.weights) * reciprocal(heaviest) - 1).clip(min=0)
    discounts: Array = 1 / (1 + others[series] * (in_series - in_site).clip(min=0))
    return discounts


def _opening(index: Index, id_: int) -> str:
    return crawled.text_start(index.connection, id_, _OPENING_BYTES).decode(errors="ignore")


def _mean_cosines(vectors: csr_array, weights: Array, groups: Array) -> Array:
    """Return the weighted mean product of two different rows of each group."""
    sums = csr_array((weights, (groups, np.arange(len(groups))))) @ vectors
    own = np.bincount(groups, weights**2 * (vectors**2).sum(axis=1))
    pairs = np.bincount(groups, weights) ** 2 - np.bincount(groups, weights**2)
    means: Array = ((sums**2).sum(axis=1) - own) * reciprocal(pairs * (pairs > 1e-12))
    return means


def _numbered(keys: Iterable[Hashable]) -> Array:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int32)
