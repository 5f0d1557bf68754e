"""How well each page, and the site or host that it is on, stand in each subject."""

from itertools import pairwise

import numpy as np

from tophits.common.arrays import Array, paired, unpaired
from tophits.index.reader import Index
from tophits.index.topics.stored import SparseFactors, stored_topics

# A standing is the product of the page's score and its group's, each to its power.
_PAGE, _GROUP = 0.1, 0.2
# Added to a score, of which a subject's best is 1, so that a good match outside it is a result.
_NO_SCORE = 0.01


class _Gains:
    """Each node's summed scores in each subject to a power, kept as the gain over having none."""

    def __init__(self, roles: list[SparseFactors], power: float, size: int) -> None:
        keys = np.concatenate([paired(role.topic, role.index) for role in roles])
        keys, place = np.unique(keys, return_inverse=True)
        values = np.bincount(place, np.concatenate([role.value for role in roles]))
        self.topic, self.node = (column.astype(np.intp) for column in unpaired(keys))
        best, self._size = np.full(self.topic.max(initial=0) + 1, np.finfo(float).tiny), size
        np.maximum.at(best, self.topic, values)
        self.least: float = _NO_SCORE**power
        self.gain = (values / best.take(self.topic) + _NO_SCORE) ** power - self.least

    def blended(self, shares: Array) -> Array:
        return np.bincount(self.node, self.gain * shares.take(self.topic), self._size)


class SubjectStanding:
    """The standings of pages as leading or cited, or else as `hubs`."""

    def __init__(self, index: Index, hubs: bool) -> None:
        topics = stored_topics(index)
        level, count = topics.facts.level, len(topics.names)
        roles = [topics.hubs] if hubs else [topics.leading, topics.authorities]
        own = roles if level == "page" else [topics.page_hubs if hubs else topics.page_authorities]
        self._pages = pages = _Gains(own, _PAGE, index.size())
        # Where the topics are of pages, a group's score counts for nothing.
        power = 0 if level == "page" else _GROUP
        self._groups = _Gains(roles, power, index.size(level))
        self._group_of = index.groups(level)
        self._original = index.array("page.original")
        for topic, (start, stop) in enumerate(pairwise(pages.topic.searchsorted(range(count + 1)))):
            alone = (np.arange(count) == topic).astype(float)
            pages.gain[start:stop] *= self._of_groups(alone, pages.node[start:stop])

    def blended(self, shares: Array, pages: Array) -> Array:
        """Return the sum of these pages' standings in the subjects, weighted by `shares`."""
        pages = self._original.take(pages)  # a translation stands as its original does
        own = self._pages.blended(shares).take(pages)
        found: Array = own + self._pages.least * self._of_groups(shares, pages)
        return found

    def _of_groups(self, shares: Array, pages: Array) -> Array:
        gains = self._groups.blended(shares).take(self._group_of.take(pages))
        found: Array = gains + self._groups.least * shares.sum()
        return found
