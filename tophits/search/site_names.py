"""The sites that a query's words name, as "postgres" does in "postgres vacuum"."""

from functools import cached_property

import numpy as np

from tophits.common.arrays import Array, offsets
from tophits.index.reader import Index
from tophits.search.matching import Matches
from tophits.search.query import Clause

# A word this long names a label that merely starts with it.
_SHORTEST, _SHORTEST_PREFIX = 3, 5
# A word in more sites' names than this is a platform or a common noun, and names none.
_MOST_SITES = 200


class NamedSites:
    """For each word of a query that names sites, how fully it names each site, from 0 to 1."""

    def __init__(self, matches: Matches) -> None:
        self._matches = matches
        found = ((c, _naming(matches.index, c[0])) for c in matches.rarity if len(c) == 1)
        self.by_word: dict[Clause, Array] = {c: fit for c, fit in found if fit is not None}

    @cached_property
    def of_matches(self) -> Array:
        """Each match's site."""
        return self._matches.index.groups("site").take(self._matches.nodes)

    @cached_property
    def scope(self) -> Array:
        """How far each site is named as the place to look in, with other words left to find."""
        named = np.zeros((2, self._matches.index.size("site")))
        for fit in self.by_word.values():
            named += fit, fit > 0
        scope: Array = np.minimum(named[0], 1) * (named[1] < len(self._matches.rarity))
        return scope

    def credit(self) -> tuple[Array, Array]:
        """Return some matches' places, and what they gain if their site's name says the word."""
        matches = self._matches
        places = np.flatnonzero(np.any(list(self.by_word.values()), axis=0).take(self.of_matches))
        nodes, sites = matches.nodes.take(places).astype(np.int32), self.of_matches.take(places)
        gain = np.zeros(len(places))
        for clause, fit in self.by_word.items():
            lacking = 1 - matches.terms[clause].share_in(nodes)
            gain += matches.rarity[clause] * fit.take(sites) * lacking
        return places, gain


def _naming(index: Index, word: str) -> Array | None:
    """Return 1 for each site that has the word as a label, and less if it is part of one."""
    names, starts = index.cached("site names", lambda: _joined(index.fact("site_names")))
    fits: dict[int, float] = {}
    at = names.find(word) if len(word) >= _SHORTEST else -1
    while at >= 0 and len(fits) <= _MOST_SITES:
        end = at + len(word)
        if not names[at - 1].isalnum() and (len(word) >= _SHORTEST_PREFIX or names[end] in ".-"):
            site = int(starts.searchsorted(at, "right")) - 1
            before, (after, dot, _) = (
                names[starts[site] : at],
                names[end : starts[site + 1]].partition("."),
            )
            if dot:  # the last label is the same for all
                fits[site] = 1 / (1 + (before.rpartition(".")[2] + after).count("-"))
        at = names.find(word, end)
    if not 0 < len(fits) <= _MOST_SITES:
        return None
    fit = np.zeros(len(starts) - 1)
    fit[list(fits)] = list(fits.values())
    return fit


def _joined(names: list[str]) -> tuple[str, Array]:
    lines = [f"{name.lower()}\n" for name in names]
    return "".join(lines), offsets(np.array(list(map(len, lines)), np.int64))
