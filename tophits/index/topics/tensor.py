"""The hub × authority × term tensor of a collection."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.common.arrays import Array, distinct, paired
from tophits.config.index import IndexSettings, Level
from tophits.index.links.nodes import Nodes, NodeState
from tophits.index.text.analyser import Analyser
from tophits.index.topics import counts as counting
from tophits.index.topics.counts import LinkCounts
from tophits.store.crawled import LinkRows

# An entry is multiplied by the number of hubs that give its authority its term, to this power.
AGREEMENT = 0.5
# Each pair's entries, each hub's, then each authority's are divided by their length to a power.
PAIR_DAMPING, HUB_DAMPING, AUTHORITY_DAMPING = 0.5, 0.25, 0.3
# The weight of an authority outside the collection: topics are first of all about what it holds.
UNREAD = 0.5

_ONE_SITE = "There are too few links between hosts, so topics are made of pages."
NO_WORDS = "No anchor or title describes the links, so topics have no terms."


@dataclass(frozen=True)
class LinkTensor:
    """The tensor, whose first two modes number the nodes of `level`, and its terms."""

    tensor: SparseTensor
    level: Level
    keys: list[str]
    labels: list[str]
    notes: tuple[str, ...]


def link_tensor(
    connection: sqlite3.Connection, nodes: Nodes, links: LinkRows, settings: IndexSettings
) -> LinkTensor:
    """Return the tensor of these links: of hosts, or of pages where hosts would say nothing."""
    linking = np.bincount(links.source, minlength=len(nodes)) > 0
    for level, tried in attempts(nodes, linking, settings):
        found = _tensor_at(level, connection, nodes, links, linking, tried)
        if found.tensor.nnz:
            return explained(found, settings)
    return found


def attempts(
    nodes: Nodes, linking: Array, settings: IndexSettings
) -> Iterator[tuple[Level, IndexSettings]]:
    """Yield the levels and settings to try, until one leaves any links."""
    if settings.level is None and not is_one_site(nodes, linking):
        yield "host", settings
    level = settings.level or "page"
    yield level, settings
    if level == "page" and settings.linked is None and settings.preset != "paper":
        yield level, replace(settings, linked=True)


def explained(found: LinkTensor, settings: IndexSettings) -> LinkTensor:
    """Add a note if pages were not what was asked for."""
    fell_back = settings.level is None and found.level == "page"
    return replace(found, notes=(_ONE_SITE, *found.notes)) if fell_back else found


def is_one_site(nodes: Nodes, linking: Array) -> bool:
    """Say whether all that was read lies on one host, or on two of one domain."""
    hosts = np.flatnonzero(read_nodes(nodes, linking, "host"))
    return len(hosts) <= 2 and len(distinct(nodes.host_domain[hosts])) <= 1


def _tensor_at(
    level: Level,
    connection: sqlite3.Connection,
    nodes: Nodes,
    links: LinkRows,
    linking: Array,
    settings: IndexSettings,
) -> LinkTensor:
    group, size = nodes.groups(level)
    wanted = eligible_targets(nodes, linking, level, settings)
    links = links.take((group[links.source] != group[links.target]) & wanted[links.target])
    analyser = Analyser(settings.language)
    if settings.preset == "paper":
        counts = counting.published_counts(connection, links, group, analyser)
    else:
        pages = np.bincount(nodes.host[linking], minlength=len(nodes.host_names))
        written = links.take(counting.in_content(links, nodes.host, pages))
        counts = counting.telling_counts(connection, written, nodes, group, analyser)
        if not len(counts.values):  # a web of menus is better than none
            counts = counting.telling_counts(connection, links, nodes, group, analyser)
    notes: tuple[str, ...] = ()
    if len(links.source) and not len(counts.values) and settings.preset != "paper":
        counts, notes = wordless(group[links.source], group[links.target]), (NO_WORDS,)
    values = 1 + np.log(counts.values)
    if settings.preset != "paper":
        values = damped(counts.coords, values, read_nodes(nodes, linking, level))
    tensor = SparseTensor(counts.coords, values, (size, size, len(counts.keys)))
    return LinkTensor(tensor, level, counts.keys, counts.labels, notes)


def eligible_targets(nodes: Nodes, linking: Array, level: Level, settings: IndexSettings) -> Array:
    """Say which pages' in-links count; `linking` marks the pages that have out-links."""
    fetched = nodes.state == NodeState.FETCHED
    if settings.preset == "paper" and not settings.linked:
        return linking
    if settings.linked or (settings.linked is None and (level != "page" or not fetched.any())):
        return np.ones(len(nodes), bool)
    read: Array = read_nodes(nodes, linking, level)[nodes.groups(level)[0]]
    return read


def wordless(source: Array, target: Array) -> LinkCounts:
    """Return counts with a single, empty term: the graph as a tensor."""
    pairs, counts = np.unique(paired(source, target), return_counts=True)
    coords = (pairs >> 32, pairs.astype(np.int32), np.zeros(len(pairs), np.int32))
    return LinkCounts(coords, counts.astype(float), [""], [""])


def damped(coords: tuple[Array, Array, Array], values: Array, was_read: Array) -> Array:
    """Weigh entries so that what several hubs agree on counts, and no giant draws all the topics.

    `was_read` marks the nodes that were fetched or have links of their own.
    """
    source, target, term = coords
    if not len(values):
        return values
    claims, claim, hubs = np.unique(paired(term, target), return_inverse=True, return_counts=True)
    rarity = np.log(1 + len(distinct(target)) / np.bincount(claims >> 32)[term])
    values = values * rarity * hubs[claim] ** AGREEMENT
    _, pair = np.unique(paired(source, target), return_inverse=True)
    for slices, power in ((pair, PAIR_DAMPING), (source, HUB_DAMPING), (target, AUTHORITY_DAMPING)):
        values = values / np.bincount(slices, values**2)[slices] ** (power / 2)
    weighted: Array = values * np.where(was_read[target], 1, UNREAD)
    return weighted


def read_nodes(nodes: Nodes, linking: Array, level: Level) -> Array:
    """Say which nodes of a level hold a page that was fetched or has out-links."""
    group, size = nodes.groups(level)
    return np.bincount(group[linking | (nodes.state == NodeState.FETCHED)], minlength=size) > 0
