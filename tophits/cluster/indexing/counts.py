"""Counting links by source, target and term, a partition at a time."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.threads import blocks
from tophits.cluster.indexing.links import Links, read_links
from tophits.cluster.indexing.terms import Wording
from tophits.cluster.shuffle import Run, write_run
from tophits.cluster.solving.tensor import AXES
from tophits.cluster.tables import Folder, Part
from tophits.cluster.tasks import ClusterContext
from tophits.common.arrays import Array, distinct, paired, unpaired
from tophits.config.index import Level
from tophits.index.topics import counts as counting
from tophits.index.topics.anchor_terms import published_terms, telling_words
from tophits.index.topics.counts import LinkCounts, TermMatrix
from tophits.index.topics.tensor import wordless
from tophits.store import bulk, crawled

_TEXTS_PER_TASK = 20_000


class Counted(NamedTuple):
    """Runs of entries by target, in which one entry may have several rows; and their terms."""

    runs: list[Run]
    keys: list[str]
    labels: list[str]

    @property
    def is_empty(self) -> bool:
        return not any(run.fences for run in self.runs)


class _Choice(NamedTuple):
    """Each page's node, host and whether its in-links count; each host's pages that have links."""

    group: Array
    host: Array
    wanted: Array
    linking_pages: Array


class _Rows(NamedTuple):
    """A table of terms: a row for each of `anchors`, and then for the title of each of `titled`."""

    anchors: Array
    titled: Array
    matrix: csr_array


class Counting:
    """Counts the links between the nodes of one level that lead to `wanted` pages."""

    def __init__(
        self,
        site: ClusterContext,
        connection: sqlite3.Connection,
        links: Links,
        level: Level,
        wanted: Array,
    ) -> None:
        self._site, self._connection, self._links = site, connection, links
        nodes = links.nodes
        pages = np.bincount(nodes.host[links.linking], minlength=len(nodes.host_names))
        self._choice = site.publish(_Choice(nodes.groups(level)[0], nodes.host, wanted, pages))

    def chosen(self, *, written: bool = False) -> list[Part]:
        """Return the links that count; with `written`, only those that are not in a template."""
        tasks, folder = self._site
        parts = tasks.map(_chosen, self._links.parts, self._choice, written, folder)
        return [part for part in parts if part.rows]

    def published(self, parts: list[Part], language: str) -> Counted:
        """As `published_counts`."""
        wording = Wording(self._site.tasks, published_terms, language, stemmed=False)
        anchors = self._anchors(parts)
        wording.add(self._texts(crawled.anchors, anchors))
        return self._counted(_published, parts, anchors, anchors[:0], wording.terms())

    def telling(self, parts: list[Part], language: str) -> Counted:
        """As `telling_counts`."""
        nodes, tasks = self._links.nodes, self._site.tasks
        wording = Wording(tasks, telling_words, language, stemmed=True)
        anchors = self._anchors(parts)
        mute = self._site.publish(anchors[wording.add(self._texts(crawled.anchors, anchors))])
        titled = _union(tasks.map(_targets_of, parts, mute), len(nodes))
        wording.add(self._texts(crawled.titles, nodes.url[titled]))
        return self._counted(_telling, parts, anchors, titled, wording.terms())

    def wordless(self, parts: list[Part]) -> Counted:
        """As `wordless`."""
        tasks, folder = self._site
        return Counted(list(tasks.map(_wordless, parts, self._choice, folder)), [""], [""])

    def _anchors(self, parts: list[Part]) -> Array:
        size = bulk.last_id(self._connection, "anchors") + 1
        return _union(self._site.tasks.map(_anchors_of, parts), size)

    def _texts(
        self, read: Callable[[sqlite3.Connection, list[int]], list[str]], ids: Array
    ) -> Iterator[list[str]]:
        size = min(_TEXTS_PER_TASK, self._site.folder.partition_size)
        return (read(self._connection, ids[some].tolist()) for some in blocks(len(ids), size))

    def _counted(
        self,
        count: Callable[..., Run],
        parts: list[Part],
        anchors: Array,
        titled: Array,
        terms: TermMatrix,
    ) -> Counted:
        tasks, folder = self._site
        rows = self._site.publish(_Rows(anchors, titled, terms.matrix))
        runs = tasks.map(count, parts, self._choice, rows, folder)
        return Counted(list(runs), terms.keys, terms.labels)


def _union(found: Iterable[Array], size: int) -> Array:
    present = np.zeros(size, bool)
    for numbers in found:
        present[numbers] = True
    return np.flatnonzero(present)


def _chosen(part: Part, choice: _Choice, written: bool, folder: Folder) -> Part:
    links, group = read_links(part), choice.group
    links = links.take((group[links.source] != group[links.target]) & choice.wanted[links.target])
    if written:
        links = links.take(counting.in_content(links, choice.host, choice.linking_pages))
    return folder.write(links._asdict())


def _anchors_of(part: Part) -> Array:
    return distinct(read_links(part).anchor)


def _targets_of(part: Part, anchors: Array) -> Array:
    links = read_links(part)
    return distinct(links.target[np.isin(links.anchor, anchors)])


def _published(part: Part, choice: _Choice, rows: _Rows, folder: Folder) -> Run:
    links, group = read_links(part), choice.group
    wording = np.searchsorted(rows.anchors, links.anchor)
    ends = group[links.source], group[links.target]
    return _written(
        counting.tally(*ends, wording, links.repeats, TermMatrix(rows.matrix, [], [])), folder
    )


def _telling(part: Part, choice: _Choice, rows: _Rows, folder: Folder) -> Run:
    links, group, starts = read_links(part), choice.group, rows.matrix.indptr
    wording = np.searchsorted(rows.anchors, links.anchor)
    mute = starts[wording] == starts[wording + 1]
    wording[mute] = len(rows.anchors) + np.searchsorted(rows.titled, links.target[mute])
    said, numbers = np.unique(paired(links.target, wording), return_inverse=True)
    source, number = unpaired(distinct(paired(group[links.source], numbers)))
    target, wording = unpaired(said[number])
    terms = TermMatrix(rows.matrix, [], [])
    return _written(
        counting.tally(source, group[target], wording, np.ones(len(source)), terms), folder
    )


def _wordless(part: Part, choice: _Choice, folder: Folder) -> Run:
    links = read_links(part)
    return _written(wordless(choice.group[links.source], choice.group[links.target]), folder)


def _written(counts: LinkCounts, folder: Folder) -> Run:
    coords = {axis: at.astype(np.int32) for axis, at in zip(AXES, counts.coords, strict=True)}
    return write_run(folder, {**coords, "value": counts.values}, "target")
