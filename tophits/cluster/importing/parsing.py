"""What a worker makes of one file: tables of records and links, in chunks of bounded size.

A chunk numbers its own URLs and anchors, so its links are small integers from the start.
"""

import uuid
from array import array
from dataclasses import dataclass, field, replace
from math import nan

import numpy as np
import pyarrow as pa

from tophits.cluster.importing.records import record_table
from tophits.cluster.importing.sources import Source
from tophits.cluster.shuffle import Run, write_run
from tophits.cluster.tables import Folder, Part
from tophits.common.records import Edge, Page, Record
from tophits.importers.archives import Revisits
from tophits.importers.formats import rescan_stream
from tophits.importers.importing import PROBLEMS_PER_FILE
from tophits.importers.items import Note, Problem, Scan
from tophits.importers.reading import finished
from tophits.store.bulk import Names

# Records and names cost Python far more than a link does, so they fill a chunk sooner.
_CHUNK_BYTES = 96 << 20
_RECORD_BYTES = 1000
_NAME_BYTES = 130
#: The `record` of a link that an edge list gave.
LISTED = -1


@dataclass(frozen=True)
class Chunk:
    """Some of a file. `names` are runs of `name`, `chunk` (its `tag`) and `number` in the chunk.

    `links` has `record` (a row of `records`), `source`, `target`, `anchor`, `flags`, `repeats`
    and `weight`.
    """

    tag: int
    records: Part
    links: Part
    names: dict[Names, Run]


@dataclass
class Parsed:
    """All of a file. `revisits` are the captures that still lack a body."""

    revisits: Revisits
    chunks: list[Chunk] = field(default_factory=list)
    edges: int = 0
    problems: list[Problem] = field(default_factory=list)
    problem_count: int = 0
    notes: list[str] = field(default_factory=list)


def parse(source: Source, folder: Folder, links_only: bool) -> Parsed:
    """Write one file's tables."""
    revisits = Revisits()
    parsed = tabulate(source.scan(revisits), revisits, folder, links_only)
    if not (parsed.chunks or parsed.problems or parsed.notes or revisits):
        cause = "it holds no HTML files" if source.is_folder else "it holds no pages or links"
        parsed.problems, parsed.problem_count = [Problem(source.name, "", cause)], 1
    return parsed


def parse_revisited(source: Source, waiting: Revisits, folder: Folder, links_only: bool) -> Parsed:
    """Write the tables of the revisits whose bodies this file has."""
    revisits = Revisits()
    revisits.waiting = dict(waiting.waiting)  # other tasks share the original
    with source.opened() as stream:
        return tabulate(rescan_stream(stream, revisits), revisits, folder, links_only)


def tabulate(scan: Scan, revisits: Revisits, folder: Folder, links_only: bool) -> Parsed:
    """Write the tables of whatever a scan yields."""
    parsed, chunk = Parsed(revisits), _Gathering()
    for item in finished(scan):
        if isinstance(item, Edge):
            chunk.add_edge(item)
            parsed.edges += 1
        elif isinstance(item, Problem):
            parsed.problem_count += 1
            parsed.problems += [item][: PROBLEMS_PER_FILE - len(parsed.problems)]
        elif isinstance(item, Note):
            parsed.notes.append(item.text)
        else:
            chunk.add_record(item, links_only)
        if chunk.is_full(folder.partition_size):
            parsed.chunks.append(chunk.write(folder))
            chunk = _Gathering()
    if chunk.urls:
        parsed.chunks.append(chunk.write(folder))
    return parsed


class _Numbers(dict[str, int]):
    """Looking a name up numbers it."""

    size = 0

    def __missing__(self, name: str) -> int:
        self.size += _NAME_BYTES + len(name)
        number = self[name] = len(self)
        return number


class _Gathering:
    """A chunk that is being filled."""

    def __init__(self) -> None:
        self.urls, self._anchors = _Numbers(), _Numbers()
        self._records: list[Record] = []
        self._links, self._weights = array("i"), array("d")
        self._bytes = 0

    def is_full(self, links: int) -> bool:
        size = self._bytes + self.urls.size + self._anchors.size
        return len(self._weights) >= links or size >= _CHUNK_BYTES

    def add_edge(self, edge: Edge) -> None:
        source, target, anchor, flags, weight = edge
        urls = self.urls
        self._links.extend((LISTED, urls[source], urls[target], self._anchors[anchor], flags, 1))
        self._weights.append(nan if weight is None else weight)

    def add_record(self, record: Record, links_only: bool) -> None:
        urls, anchors, add = self.urls, self._anchors, self._links.extend
        row, source = len(self._records), urls[record.url]
        self._bytes += _RECORD_BYTES
        if isinstance(record, Page):
            for target, anchor, flags, repeats in record.links:
                add((row, source, urls[target], anchors[anchor], flags, repeats))
            self._weights.extend([nan] * len(record.links))
            if links_only:
                record = replace(record, headings="", text="", boilerplate="")
            record = replace(record, links=())
            self._bytes += 2 * (len(record.text) + len(record.boilerplate))
        self._records.append(record)

    def write(self, folder: Folder) -> Chunk:
        tag = uuid.uuid4().int >> 65
        columns = np.frombuffer(self._links, np.int32).reshape(-1, 6).T
        roles = "record", "source", "target", "anchor", "flags", "repeats"
        links = dict(zip(roles, columns, strict=True), weight=np.frombuffer(self._weights))
        names: dict[Names, Run] = {
            "urls": _write_names(folder, self.urls, tag),
            "anchors": _write_names(folder, self._anchors, tag),
        }
        return Chunk(tag, folder.write(record_table(self._records)), folder.write(links), names)


def _write_names(folder: Folder, names: _Numbers, tag: int) -> Run:
    columns = {
        "name": pa.array(list(names), pa.large_string()),
        "chunk": np.full(len(names), tag),
        "number": np.arange(len(names)),
    }
    return write_run(folder, columns, "name")
