"""Reading citations: the endorsed links in pages' content that lead to another node.

A site does not cite itself, except between the pages of a collection whose nodes are pages.
"""

import numpy as np

from tophits.common.arrays import Array, distinct
from tophits.common.link_flags import BOILERPLATE, UNENDORSED
from tophits.config.index import Level
from tophits.index.reader import Index
from tophits.store.crawled import LinkRows


def citations_of(index: Index, level: Level, nodes: Array) -> LinkRows:
    """Return the citations of any page of these nodes."""
    if level == "page":
        return citations_to(index, level, distinct(nodes))
    is_wanted = np.zeros(index.size(level), bool)
    is_wanted[nodes] = True
    is_wanted = is_wanted.take(index.groups(level))
    if level != "site":  # several sites can share a host
        is_wanted &= index.array("page.linking_hosts") > 0
    return citations_to(index, level, np.flatnonzero(is_wanted))


def citations_by(index: Index, level: Level, pages: Array) -> LinkRows:
    """Return the citations that these pages make."""
    starts, lengths = index.extents("page", pages)
    targets = index.gather("page.target", starts, lengths)
    kept = index.gather("page.in_content", starts, lengths)
    kept = kept & _are_apart(index, level, pages.repeat(lengths), targets)
    links, is_source = (
        citations_to(index, level, distinct(targets[kept])),
        np.zeros(index.size(), bool),
    )
    is_source[pages] = True
    return links.take(is_source.take(links.source))


def citations_to(index: Index, level: Level, pages: Array) -> LinkRows:
    """Return the citations of these pages alone."""
    links = index.links_to(pages)
    is_written = links.flags & (UNENDORSED | BOILERPLATE) == 0
    return links.take(is_written & _are_apart(index, level, links.source, links.target))


def _are_apart(index: Index, level: Level, sources: Array, targets: Array) -> Array:
    apart: Array = sources != targets
    for group in () if level == "page" else map(index.groups, {level, "site"}):
        apart &= group.take(sources) != group.take(targets)
    return apart
