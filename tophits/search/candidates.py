"""The matches that are worth a closer look, and which alone the signals measure."""

from functools import cached_property

import numpy as np

from tophits.common.arrays import Array, distinct, intersection, places_of
from tophits.search.matching import Matches
from tophits.search.positions import PositionFeatures
from tophits.search.scores import leading
from tophits.search.site_names import NamedSites

_BEST, _OF_EACH_KIND = 100, 30


class Candidates:
    """The ascending `places` of some matches, their `nodes`, and their `scores` so far.

    They are the best matches, and the best of two kinds that can score little and yet be the
    answer: pages with every word in their headings, and pages at the start of a site.
    """

    def __init__(self, matches: Matches, named_sites: NamedSites, scores: Array) -> None:
        self.matches, self.index, self.named_sites = matches, matches.index, named_sites
        self.places = leading(scores, _BEST)
        if len(self.places) < len(scores):
            kinds = _headed(matches), _entry_pages(matches)
            best = (places[leading(scores.take(places), _OF_EACH_KIND)] for places in kinds)
            self.places = distinct(np.concatenate([self.places, *best]))
        self.nodes, self.scores = matches.nodes.take(self.places), scores.take(self.places)

    def __len__(self) -> int:
        return len(self.places)

    def column(self, name: str) -> Array:
        """Return the candidates' rows of one of the index's arrays."""
        return self.index.array(name).take(self.nodes, axis=0)

    @cached_property
    def sites(self) -> Array:
        return self.column("page.site")

    @cached_property
    def positions(self) -> PositionFeatures:
        fits = {word: fit.take(self.sites) for word, fit in self.named_sites.by_word.items()}
        return PositionFeatures(self.matches, self.nodes, fits)


def _headed(matches: Matches) -> Array:
    holders = [term.spellings[0].headed for term in matches.rarest_first]
    nodes = intersection(holders) if holders else matches.nodes[:0]
    return matches.places_of(nodes) if len(nodes) else nodes


def _entry_pages(matches: Matches) -> Array:
    index = matches.index
    is_entry = index.cached("entry pages", lambda: index.array("page.depth") <= 1)
    return places_of(is_entry.take(matches.nodes))
