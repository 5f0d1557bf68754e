"""How a query's results divide among sites and topics."""

import numpy as np

from tophits.common.arrays import Array, best_first
from tophits.index.reader import Index
from tophits.index.topics.stored import stored_topics
from tophits.search.results import Facets, SiteFacet, TopicFacet

_MOST_FACETS = 10


def count_facets(index: Index, nodes: Array) -> Facets:
    """Count these results by site and by main topic, largest first."""
    topics, names = stored_topics(index), index.fact("site_names")
    by_site = _largest(np.bincount(index.groups("site").take(nodes)))
    by_topic = _largest(np.bincount(topics.main_topic[nodes].astype(np.intp) + 1)[1:])
    return Facets(
        [SiteFacet(names[site], count, _filter_for(names[site])) for site, count in by_site],
        [TopicFacet(topic + 1, topics.names[topic], count) for topic, count in by_topic],
    )


def _largest(counts: Array) -> list[tuple[int, int]]:
    present = np.flatnonzero(counts)
    places = present[best_first(counts[present], _MOST_FACETS)]
    return list(zip(places.tolist(), counts[places].tolist(), strict=True))


def _filter_for(name: str) -> str:
    # Without the quotation marks, the name's subdomains would be taken in.
    return f'site:"{name}"'
