"""Telling the words of a subject from those of a place, and how far a site is itself a subject.

A university names itself, its town and its halls on pages about everything. Such words keep to one
or two domains. So do many words of a site with one subject, but there they are most of the text.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from tophits.analysis.vectors import reciprocal
from tophits.common.arrays import Array
from tophits.index.topics.subjects.recipe import Recipe

# A rare word is taken to have this many more pairs of pages, which fell by chance.
_PRIOR_PAIRS = 3
# Added to both entropies: where nearly all pages are on one domain, every word is well spread.
_PRIOR_ENTROPY = 0.1


class FeatureUse(NamedTuple):
    """For each word or link: how many pages have it, its idf, and its `spread` from 0 to 1."""

    pages: Array
    idf: Array
    spread: Array


@dataclass(frozen=True, eq=False)
class DomainSpread:
    """Measures features on pages with these weights and domains, which are numbered from 0."""

    weights: Array
    domains: Array

    def measure(self, counts: csc_array) -> FeatureUse:
        """Return the use of each column of page × feature counts.

        Spread is the Rényi entropy of a feature's pages over the domains, relative to all pages'.
        """
        size, column = counts.shape[1], np.arange(counts.shape[1]).repeat(np.diff(counts.indptr))
        weights, shape = self.weights[counts.indices], (size, self.domains.max() + 1)
        by_domain = csr_array((weights, (column, self.domains[counts.indices])), shape)
        total, own = by_domain.sum(axis=1), np.bincount(column, weights**2, size)
        pages = np.bincount(column, weights > 0, size)
        prior, chance = _PRIOR_PAIRS * own / pages.clip(min=1), self.chance_of_one_domain
        on_one_domain = (by_domain**2).sum(axis=1) - own + prior * chance
        collisions = (on_one_domain * reciprocal(total**2 - own + prior)).clip(chance, 1)
        spread = (_PRIOR_ENTROPY - np.log(collisions)) / (_PRIOR_ENTROPY - np.log(chance))
        idf = np.log(self.weights.sum() * reciprocal(total), out=np.zeros(size), where=total > 0)
        # What is on every page keeps a trace of weight from rounding.
        return FeatureUse(pages, idf * (idf > 1e-6), spread)

    @property
    def chance_of_one_domain(self) -> float:
        """How likely two different pages are to be on the same domain."""
        sizes, own = np.bincount(self.domains, self.weights), self.weights @ self.weights
        return float(max((sizes @ sizes - own) / max(sizes.sum() ** 2 - own, 1e-12), 1e-6))

    def weights_of(self, use: FeatureUse, cohesion: float, recipe: Recipe) -> Array:
        """Return each feature's idf, lowered if it keeps to a few domains, or is on all alike."""
        full = np.interp(cohesion, (0, 1), (recipe.full_spread, recipe.full_spread_in_subjects))
        # Among a few sites that are subjects, a site's own words are its subject's.
        least = cohesion * (1 - multiplicity(1 / self.chance_of_one_domain, recipe))
        found: Array = use.idf * (least + (1 - least) * np.minimum(use.spread / full, 1) ** 2)
        found *= (1.05 - use.spread) ** (recipe.commonness * (cohesion - least))
        return found


def site_cohesion(use: FeatureUse, recipe: Recipe) -> float:
    """Say, from 0 to 1, how far sites are subjects: how much of the text keeps to few domains."""
    mass = np.exp(-use.idf) * use.idf
    lack = 1 - mass @ use.spread / mass.sum() if mass.any() else 0
    return float(np.interp(lack, (recipe.mixed_sites, recipe.subject_sites), (0, 1)))


def multiplicity(sites: float, recipe: Recipe) -> float:
    """Say, from 0 to 1, how far a number of equal sites is many."""
    return float(np.interp(sites, (recipe.few_sites, recipe.many_sites), (0, 1)))
