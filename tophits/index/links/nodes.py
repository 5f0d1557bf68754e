"""From URLs to nodes: every address of one page becomes one node, numbered in name order.

Because of that numbering, a stable sort by score breaks ties by name, and an index does not depend
on the order in which pages were fetched.
"""

import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from tophits.common.arrays import Array, distinct
from tophits.common.urls import domain_of, folder_alias
from tophits.config.index import Level
from tophits.store import crawled


class NodeState(IntEnum):
    """What is known of a node."""

    FETCHED = 0
    LINKED = 1  # known only from the links to it or from it
    GONE = 2  # its server answered 404 or 410
    NOINDEX = 3


@dataclass(frozen=True)
class Nodes:
    """The pages of the graph, and the hosts and domains that they fold into."""

    url: Array
    state: Array
    host: Array
    of_url: Array  # the node of each URL id, or -1
    host_names: list[str]
    host_domain: Array
    domain_names: list[str]

    def __len__(self) -> int:
        return len(self.url)

    def groups(self, level: Level) -> tuple[Array, int]:
        """Return each page's node at a level, and how many nodes that level has."""
        if level == "page":
            return np.arange(len(self), dtype=np.int32), len(self)
        if level == "host":
            return self.host, len(self.host_names)
        return self.host_domain[self.host], len(self.domain_names)


def find_nodes(
    connection: sqlite3.Connection, ends: Iterable[Array], *, obey_noindex: bool = True
) -> Nodes:
    """Number the stored pages and the URLs whose ids are among the `ends` of links."""
    by_name, url_host = crawled.urls_by_name(connection)
    size = int(by_name.max(initial=0)) + 1
    page, noindex, original = crawled.pages(connection)
    state = np.full(size, NodeState.LINKED, np.uint8)
    state[crawled.gone(connection)] = NodeState.GONE
    state[page] = np.where(noindex & obey_noindex, NodeState.NOINDEX, NodeState.FETCHED)

    same_as = np.arange(size)
    source, target = crawled.redirects(connection)
    same_as[source] = target
    same_as[page] = original
    _join_index_files(connection, same_as, state)
    same_as = _chain_ends(same_as, by_name)

    used = np.zeros(size, bool)
    for ids in (page, *ends):
        used[ids] = True
    is_node = np.zeros(size, bool)
    is_node[same_as[used]] = True
    url = by_name[is_node[by_name]]
    node = np.full(size, -1, np.int32)
    node[url] = np.arange(len(url))

    known_hosts = crawled.host_names(connection)
    host_ids = url_host[is_node[by_name]]
    ids = distinct(host_ids)
    host_names, numbers = _numbered([known_hosts[id_] for id_ in ids.tolist()])
    domain_names, host_domain = _numbered([domain_of(name) for name in host_names])
    host = numbers[np.searchsorted(ids, host_ids)]
    return Nodes(url, state[url], host, node[same_as], host_names, host_domain, domain_names)


def _numbered(names: list[str]) -> tuple[list[str], Array]:
    ordered = sorted(set(names))
    number = {name: at for at, name in enumerate(ordered)}
    return ordered, np.array([number[name] for name in names], np.int32)


def _join_index_files(connection: sqlite3.Connection, same_as: Array, state: Array) -> None:
    """Join `dir/` and `dir/index.html` where one was answered and the other never asked for."""
    for file, url in crawled.index_files(connection):
        alias = folder_alias(url)
        folder = crawled.url_id(connection, alias) if alias else None
        if folder is None:
            continue
        for unseen, other in ((file, folder), (folder, file)):
            answered = (
                state[other] in (NodeState.FETCHED, NodeState.NOINDEX) or same_as[other] != other
            )
            is_free = (
                state[unseen] == NodeState.LINKED and same_as[unseen] == unseen != same_as[other]
            )
            if answered and is_free:
                same_as[unseen] = other
                break


def _chain_ends(step: Array, by_name: Array) -> Array:
    """Follow each chain to its end; a loop ends at its first name."""
    place = np.zeros(len(step), np.int64)
    place[by_name] = np.arange(len(by_name))
    moving = np.flatnonzero(step != np.arange(len(step)))
    for _ in range(len(moving).bit_length()):  # each round doubles the distance covered
        place[moving] = np.minimum(place[moving], place[step[moving]])
        step[moving] = step[step[moving]]
    step[moving] = by_name[place[step[moving]]]
    return step
