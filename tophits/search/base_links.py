"""The links among some pages, and how well their anchors match a query."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array, distinct, locate, offsets, paired, places_of, spans
from tophits.common.link_flags import UNENDORSED
from tophits.index.reader import Index
from tophits.index.text.fields import TextField
from tophits.search.matching import Matches

_LINKS_PER_READ = 1 << 20


class BaseLinks(NamedTuple):
    """Links between places in the base set, and their rows in the page graph."""

    source: Array
    target: Array
    row: Array

    def take(self, rows: Array) -> "BaseLinks":
        return BaseLinks(self.source.take(rows), self.target.take(rows), self.row.take(rows))


@dataclass
class _Effort:
    links_read: int = 0


def links_among(index: Index, nodes: Array) -> BaseLinks:
    """Return the links among some ascending pages, in order of source and target."""
    starts, lengths = index.extents("page", nodes)
    targets = index.stored("page.target").covering(index.connection, starts, starts + lengths)
    return _among(index, nodes, starts, lengths, targets)


def crossing_links_among(index: Index, nodes: Array) -> BaseLinks:
    """Return those of `links_among` that join two hosts."""
    # Such links are often one in a hundred. A table of them takes one pass over the graph, which
    # pays only once queries have read about as many links as that.
    effort = index.cached("links read for base sets", _Effort)
    if effort.links_read < index.stored("page.target").rows // 2:
        effort.links_read += int(index.extents("page", nodes)[1].sum())
        links, hosts = links_among(index, nodes), index.array("page.host").take(nodes)
        return links.take(places_of(hosts.take(links.source) != hosts.take(links.target)))
    first, rows, targets = index.cached("links between hosts", lambda: _crossing_table(index))
    starts = first.take(nodes)
    links = _among(index, nodes, starts, first[1:].take(nodes) - starts, targets)
    return links._replace(row=rows.take(links.row))


def _among(index: Index, nodes: Array, starts: Array, lengths: Array, targets: Array) -> BaseLinks:
    places = np.arange(len(nodes), dtype=np.int32)
    place = np.full(index.size(), -1, np.int32)
    place[nodes] = places
    rows = spans(starts, lengths)
    target = place.take(targets.take(rows))
    return BaseLinks(places.repeat(lengths), target, rows).take(places_of(target >= 0))


def _crossing_table(index: Index) -> tuple[Array, Array, Array]:
    """Return where each page's links to other hosts start, their rows, and their targets."""
    first, host = index.array("page.first"), index.array("page.host")
    cuts = first.searchsorted(np.arange(0, first[-1] + 1, _LINKS_PER_READ)).tolist()
    rows, targets = [], []
    for start, stop in pairwise([*cuts, len(host)]):
        target = index.stored("page.target").read(index.connection, first[start], first[stop])
        own = host[start:stop].repeat(np.diff(first[start : stop + 1]))
        at = places_of(host.take(target) != own)
        rows.append(at + first[start])
        targets.append(target.take(at))
    row = np.concatenate(rows)
    return row.searchsorted(first), row, np.concatenate(targets)


def anchor_match(matches: Matches, nodes: Array, edges: BaseLinks) -> Array:
    """Return the share of the query's idf that each edge's best anchor holds."""
    index, shares = matches.index, np.zeros(len(edges.row))
    wanted = places_of(_described(matches, nodes, edges.target).take(edges.target))
    if not len(wanted):
        return shares
    sources, targets = nodes.take(edges.source.take(wanted)), nodes.take(edges.target.take(wanted))
    # A famous page has very many links, so the others' anchors and flags are not looked at.
    is_source, ends = np.zeros(index.size(), bool), distinct(targets)
    is_source[sources] = True
    starts, lengths = index.extents("links", ends)
    source, anchor, flags = (
        index.stored(f"links.{name}").covering(index.connection, starts, starts + lengths)
        for name in ("source", "anchor", "flags")
    )
    rows = spans(starts, lengths)
    kept = places_of(is_source.take(source.take(rows)))
    rows = rows.take(kept)
    held = _anchor_shares(matches, anchor.take(rows))
    telling = places_of((held > 0) & (flags.take(rows) & UNENDORSED == 0))
    end = ends.take(offsets(lengths)[1:].searchsorted(kept.take(telling), "right"))
    at, is_edge = locate(paired(sources, targets), paired(source.take(rows.take(telling)), end))
    np.maximum.at(shares, wanted.take(at[is_edge]), held.take(telling[is_edge]))
    return shares


def _described(matches: Matches, nodes: Array, places: Array) -> Array:
    """Say which of the nodes are at these places, and have a word of the query in an anchor."""
    is_described = np.zeros(len(nodes), bool)
    places = places_of(np.bincount(places) > 0)
    for clause in matches.idf:
        holders, counts = matches.postings(clause)
        at, present = locate(holders, nodes.take(places).astype(np.int32))
        in_anchors = counts.take(at[present], axis=0)[:, TextField.ANCHORS :].any(axis=1)
        is_described[places[present][in_anchors]] = True
    return is_described


def _anchor_shares(matches: Matches, anchors: Array) -> Array:
    """Return the share of the query that each of these anchors holds."""
    shares = np.zeros(len(anchors))
    for clause, idf in matches.idf.items():
        for word in clause:
            is_held = locate(matches.term(word).anchors(), anchors)[1]
            shares += is_held * (idf / len(clause) / matches.total_idf)
    return shares
