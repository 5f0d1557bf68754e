"""The sites that a query's words name, as "postgres" does in "postgres vacuum"."""

from bisect import bisect_left

import numpy as np

from tophits.common.arrays import Array
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.search.matching import Matches

# A word this long names a label that merely starts with it.
_SHORTEST, _SHORTEST_PREFIX = 3, 5
# A word in more sites' names than this is a platform or a common noun, and names none.
_MOST_SITES = 200


class NamedSites:
    """`by_word` says, for each word that names sites, how fully it names each, from 0 to 1.

    `scope` says how far each site is named as the place to look in, with other words left to find.
    """

    def __init__(self, matches: Matches) -> None:
        self._matches, index = matches, matches.index
        self.by_word: dict[str, Array] = {}
        self.scope = np.zeros(index.size("site"), np.float32)
        words = [word for word, *more in matches.idf if not more]
        labels = index.cached("site labels", lambda: _labels(index)) if len(words) > 1 else []
        namings = {word: _naming(labels, word) for word in words}
        for word, fits in namings.items():
            if fits:
                self.by_word[word] = np.zeros_like(self.scope)
                self.by_word[word][list(fits)] = list(fits.values())
        for site in {site for fits in namings.values() for site in fits}:
            own = [fits.get(site, 0) for fits in namings.values()]
            self.scope[site] = 0 if all(own) else min(sum(own), 1)

    def credit(self) -> Array:
        """Return what each match gains if it is taken to be all about the words of its site."""
        matches = self._matches
        gain = np.zeros(len(matches.nodes), np.float32)
        for word, fit in self.by_word.items():
            term, lacking = matches.terms[word,], np.empty(matches.index.size(), np.float32)
            lacking[matches.nodes] = 1
            lacking[term.nodes] = 1 - term.share
            worth = fit * np.float32(matches.idf[word,])
            gain += worth.take(matches.sites) * lacking.take(matches.nodes)
        return gain


def site_sizes(index: Index) -> Array:
    """Return how many stored pages each site has."""

    def count() -> Array:
        stored = index.array("page.state") == NodeState.FETCHED
        return np.bincount(index.groups("site")[stored], minlength=index.size("site"))

    return index.cached("stored pages by site", count)


def _naming(labels: list[tuple[str, int, float]], word: str) -> dict[int, float]:
    """Return 1 for each site that has the word as a label, and less if it is part of one."""
    end = word + ("\uffff" if len(word) >= _SHORTEST_PREFIX else "\0")
    first, stop = bisect_left(labels, (word,)), bisect_left(labels, (end,))
    if len(word) < _SHORTEST or stop - first > _MOST_SITES:
        return {}
    return {site: fit for _, site, fit in labels[first:stop]}


def _labels(index: Index) -> list[tuple[str, int, float]]:
    """Return the sorted words in the names of the sites that have pages, without their endings."""
    names, found = index.fact("site_names"), []
    for site in np.flatnonzero(site_sizes(index)).tolist():
        host, _, path = names[site].lower().partition("/")
        labels = [path.lstrip("@~")] if path else host.split(".")[:-1] or [host.replace(" ", "-")]
        for parts in (label.split("-") for label in labels):
            found += [(part, site, 1 / len(parts)) for part in parts]
    return sorted(found)
