"""Which URLs are addresses of one page: redirects, copies, index files, and `www.` or `http`."""

import sqlite3
from collections import Counter
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array
from tophits.common.sites import site_host
from tophits.common.urls import folder_alias, host_of
from tophits.store import crawled


class NodeState(IntEnum):
    """What is known of a node."""

    FETCHED = 0
    LINKED = 1  # known only from the links to it or from it
    GONE = 2  # its server answered 404 or 410
    NOINDEX = 3


_STORED = (NodeState.FETCHED, NodeState.NOINDEX)


class UrlAliases(NamedTuple):
    """The URL id that stands for each id, and the host names that stand for other hosts."""

    original: Array
    hosts: dict[str, str]


def find_aliases(
    connection: sqlite3.Connection, by_name: Array, state: Array, used: Array
) -> UrlAliases:
    """Resolve every URL id. `used` marks the stored pages and the ends of links."""
    same_as = np.arange(len(state))
    source, target = crawled.redirects(connection)
    page, _, original = crawled.pages(connection)
    same_as[source] = target
    same_as[page] = original
    _join_index_files(connection, same_as, state)
    same_as = _chain_ends(same_as, by_name)
    if not len(page):  # an edge list's names are taken as they are
        return UrlAliases(same_as, {})
    known = used.copy()
    known[source] = known[same_as[used]] = True
    groups: dict[str, list[crawled.UrlVariant]] = {}
    for variant in crawled.url_variants(connection):
        if known[variant.id]:
            groups.setdefault(site_host(variant.url.partition("://")[2]), []).append(variant)
    hosts = _mirrored_hosts(list(groups.values()))
    for group in groups.values():
        _join_variants(group, same_as, state, hosts)
    return UrlAliases(_chain_ends(same_as, by_name), hosts)


def _join_index_files(connection: sqlite3.Connection, same_as: Array, state: Array) -> None:
    """Join `dir/` and `dir/index.html` where one was answered and the other never asked for."""
    for file, url in crawled.index_files(connection):
        alias = folder_alias(url)
        folder = crawled.url_id(connection, alias) if alias else None
        if folder is None:
            continue
        for unseen, other in ((file, folder), (folder, file)):
            answered = state[other] in _STORED or same_as[other] != other
            is_free = same_as[unseen] == unseen != same_as[other]
            if answered and is_free and state[unseen] == NodeState.LINKED:
                same_as[unseen] = other
                break


def _mirrored_hosts(groups: list[list[crawled.UrlVariant]]) -> dict[str, str]:
    """Map `www.host` to `host` where most of the pages stored under both names are the same."""
    evidence: Counter[str] = Counter()
    for group in groups:
        digests = {host_of(each.url): each.digest for each in group if each.digest}
        if len(digests) > 1:
            evidence[max(digests, key=len)] += 1 if len(set(digests.values())) == 1 else -1
    return {host: site_host(host) for host, votes in evidence.items() if votes > 0}


def _join_variants(
    group: list[crawled.UrlVariant], same_as: Array, state: Array, mirrors: dict[str, str]
) -> None:
    """Join URLs that differ only in scheme or `www.`, unless they were stored and differ."""

    def preference(variant: crawled.UrlVariant) -> tuple[bool | int | str, ...]:
        id_, url, _ = variant
        answer = state[id_] not in _STORED, same_as[id_] == id_, state[id_] == NodeState.GONE
        return *answer, host_of(url) in mirrors, not url.startswith("https"), len(url), url

    best, *others = sorted(group, key=preference)
    for id_, _, digest in others:
        is_same = state[id_] not in _STORED or (digest and digest == best.digest)
        if is_same and same_as[id_] == id_:
            same_as[id_] = same_as[best.id]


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
