"""Clustering some pages into subjects: a whole collection, one topic, or a query's matches."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from tophits.analysis.kmeans import Clusters, Pull, contrasts, soft_kmeans
from tophits.analysis.tensors.model import unit_columns
from tophits.analysis.vectors import row_shares
from tophits.common.arrays import Array
from tophits.index.reader import Index
from tophits.index.topics.membership import main_topics
from tophits.index.topics.subjects.corpus import Corpus, folders, series_discounts
from tophits.index.topics.subjects.page_links import link_features, linked_pages, neighbour_means
from tophits.index.topics.subjects.page_terms import PageTerms, page_terms
from tophits.index.topics.subjects.recipe import Recipe

LEAST_PAGES = 3
_PLACING_ROUNDS = 10


class PageVectors(NamedTuple):
    """Each page's words and then links as `features`, what else pulls it, and its neighbours.

    `weights` are the corpus's, with each series as few pages.
    """

    corpus: Corpus
    text: PageTerms
    features: csr_array
    weights: Array
    pulls: list[Pull]
    links: csr_array


@dataclass(frozen=True, eq=False)
class Subjects:
    """Clusters of a corpus, the weightiest first.

    `terms` has a unit column for each subject and a row for each of the text's keys: what its
    centroid has above the others. A page has `shares` that sum to 1, and a `relevance` to each
    subject by its own words and links.
    """

    corpus: Corpus
    text: PageTerms
    page_weights: Array
    clusters: Clusters
    weights: Array
    terms: Array
    shares: Array
    relevance: Array

    @property
    def main_topic(self) -> Array:
        """Each page's best subject, or -1."""
        return main_topics(self.shares)

    def of_nodes(self, index: Index, values: Array) -> Array:
        """Spread values of the corpus's pages over all page nodes and translations; else -1."""
        found = np.full(index.size(), -1, np.int32)
        found[self.corpus.pages] = values
        return found.take(index.array("page.original"))


def describe_pages(
    index: Index, corpus: Corpus, graph: csr_array, recipe: Recipe
) -> PageVectors | None:
    """Read all that clustering needs; or return None if too few pages share any word or link."""
    text = page_terms(index, corpus, recipe)
    linked = linked_pages(index, graph, corpus.pages)
    links = recipe.links * link_features(linked, corpus, text.cohesion, recipe)
    features = hstack([text.matrix, links], "csr")
    features.eliminate_zeros()
    if np.count_nonzero(np.diff(features.indptr) * corpus.weights) < LEAST_PAGES:
        return None
    weights = corpus.weights * series_discounts(index, corpus, text.matrix)
    among, each_page = linked[:, corpus.pages], eye_array(len(weights), format="csr")
    folder = folders(index, corpus.pages, recipe.folder_pages)
    pulls = [
        Pull.of_groups(corpus.sites, weights, recipe.site_pull),
        Pull.of_groups(folder, weights, recipe.folder_pull),
        Pull(recipe.link_pull * each_page, neighbour_means(among, corpus)),
    ]
    return PageVectors(corpus, text, features, weights, pulls, among)


def cluster_pages(vectors: PageVectors, count: int | None, recipe: Recipe) -> Subjects:
    """Return `count` subjects at most. This reads no index, so it can run on another thread."""
    corpus, text, features, weights, pulls, links = vectors
    count = count or subject_count(corpus, text.cohesion, recipe)
    found = soft_kmeans(features, weights, count, recipe, pulls, len(text.keys))
    # Pages that all say the same, as licences do, make a tight cluster but not a large subject.
    sizes = (weights * np.sqrt((features**2).sum(axis=1))) @ found.shares
    strengths = found.lengths * np.sqrt((1 - (found.lengths / sizes) ** 2).clip(min=1e-4))
    order = np.argsort(-strengths.round(9), kind="stable")
    found = found.taken(order)
    terms = unit_columns(contrasts(found.centroids[: len(text.keys)], recipe))[0]
    shares = _place_the_rest(found.shares, links, corpus)
    relevance = contrasts(found.projections, recipe) ** 2
    return Subjects(corpus, text, weights, found, strengths[order], terms, shares, relevance)


def subject_count(corpus: Corpus, cohesion: float, recipe: Recipe) -> int:
    """Return how many subjects to look for: few enough that each has many pages, and sites."""
    joining = max(recipe.per_root_site * math.sqrt(corpus.sites.max() + 1), recipe.many_sites)
    most = np.interp(cohesion * corpus.many_sites, (0, 1), (recipe.most_topics, joining))
    by_pages = math.sqrt(corpus.size / recipe.pages_per_square)
    return max(int(min(by_pages, most, recipe.most_topics)), 2)


def _place_the_rest(shares: Array, links: csr_array, corpus: Corpus) -> Array:
    """Give pages that resemble no subject the shares of their neighbours, or else of their site."""
    shares = shares.copy()
    for _ in range(_PLACING_ROUNDS):
        rest = np.flatnonzero(~shares.any(axis=1))
        shares[rest] = row_shares((links[rest] @ shares) ** 2)
    rest = np.flatnonzero(~shares.any(axis=1))
    site = Pull.of_groups(corpus.sites, corpus.weights, 1.0)
    shares[rest] = row_shares(site.uses[rest] @ (site.means @ shares))
    return shares
