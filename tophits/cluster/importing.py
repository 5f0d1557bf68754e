"""Reading the files of an import on the workers. This process stores what they hold, as ever."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from tophits.cluster.runner import DaskRunner
from tophits.cluster.scratch import ScratchFile, write_values
from tophits.cluster.sources import Source
from tophits.common.records import Edge, Page
from tophits.importers.archives import Revisits
from tophits.importers.formats import rescan_stream
from tophits.importers.items import EdgeBatches, Item, Scan
from tophits.importers.reading import finished
from tophits.store.bulk import EdgeColumns

_ITEMS_PER_BATCH, _EDGES_PER_BATCH = 200, 500_000


class _ParsedFile(NamedTuple):
    """Batches of a file's items and of its edges, and the revisits that still lack a body."""

    file: ScratchFile
    has_edges: list[bool]
    revisits: Revisits

    def items(self) -> Iterator[Item]:
        for number, has_edges in enumerate(self.has_edges):
            if has_edges:
                yield EdgeBatches(self.file.only(number).values())
            else:
                yield from self.file.read(number)


class WorkerSources:
    """`ItemSources` in which each file is read by one worker, all at the same time."""

    def __init__(self, runner: DaskRunner, sources: Sequence[Source], links_only: bool) -> None:
        self._runner, self._sources, self._links_only = runner, sources, links_only
        self.revisits = Revisits()
        self.bytes_read, self.total_bytes = 0, sum(source.size for source in sources) or None

    def files(self) -> Iterator[tuple[Iterator[Item], str | None, bool]]:
        sources, waiting = self._sources, self.revisits.waiting
        options = self._runner.folder, self._links_only
        parsed = self._runner.tasks.map(_parse, sources, *options, ahead=len(sources))
        for source, file in zip(sources, parsed, strict=True):
            for key, captures in file.revisits.waiting.items():
                waiting.setdefault(key, []).extend(captures)
            self.bytes_read += source.size
            yield file.items(), source.name, source.is_folder
        archives = [source for source in sources if waiting and not source.is_folder]
        for file in list(self._runner.map(_parse_revisited, archives, self.revisits, *options)):
            for key in waiting.keys() - file.revisits.waiting.keys():
                del waiting[key]
            yield file.items(), None, False
        yield self.revisits.give_up(), None, False


def _parse(source: Source, folder: str, links_only: bool) -> _ParsedFile:
    return _written(*source.scan(), folder, links_only)


def _parse_revisited(
    source: Source, wanted: Revisits, folder: str, links_only: bool
) -> _ParsedFile:
    revisits = Revisits()
    revisits.waiting = dict(wanted.waiting)  # other tasks share the original
    with source.opened() as stream:
        return _written(rescan_stream(stream, revisits), revisits, folder, links_only)


def _written(scan: Scan, revisits: Revisits, folder: str, links_only: bool) -> _ParsedFile:
    has_edges = []

    def noted() -> Iterator[object]:
        for batch in _batches(scan, links_only):
            has_edges.append(isinstance(batch, EdgeColumns))
            yield batch

    return _ParsedFile(write_values(folder, noted()), has_edges, revisits)


def _batches(scan: Scan, links_only: bool) -> Iterator[list[Item] | EdgeColumns]:
    """Edges may overtake other items, since they are stored only when their file ends."""
    items: list[Item] = []
    edges: list[Edge] = []
    for item in finished(scan):
        if isinstance(item, Edge):
            edges.append(item)
        elif links_only and isinstance(item, Page):
            items.append(replace(item, headings="", heading_ids="", text="", boilerplate=""))
        else:
            items.append(item)
        if len(items) >= _ITEMS_PER_BATCH:
            yield items
            items = []
        if len(edges) >= _EDGES_PER_BATCH:
            yield _columns(edges)
            edges = []
    yield items
    if edges:
        yield _columns(edges)


def _columns(edges: list[Edge]) -> EdgeColumns:
    names: dict[str, int] = defaultdict(count().__next__)
    anchors: dict[str, int] = defaultdict(count().__next__)
    rows = ((names[s], names[t], anchors[anchor], flags) for s, t, anchor, flags, _ in edges)
    numbers = np.fromiter(chain.from_iterable(rows), np.int32).reshape(-1, 4)
    weights = np.array([edge.weight for edge in edges], float)  # None becomes NaN
    return EdgeColumns(list(names), list(anchors), numbers, weights)
