"""Writing the graph, scores, tensor and factors as files that other tools read."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from tophits.common.arrays import best_first
from tophits.common.errors import TophitsError, UsageError
from tophits.common.escaping import csv_text, printable
from tophits.config.fields import choice
from tophits.config.index import Level
from tophits.config.rank import RankSettings
from tophits.index.reader import Index
from tophits.reports import graph_files
from tophits.reports.matrices import Graph, LabelledFactors, LabelledTensor
from tophits.reports.rank_request import RankRequest
from tophits.reports.ranking import solve

_GRAPH_LINES = {
    "csv": graph_files.csv_lines,
    "graphml": graph_files.graphml_lines,
    "gexf": graph_files.gexf_lines,
    "mtx": graph_files.matrix_market_lines,
}
FORMATS = {
    "graph": tuple(_GRAPH_LINES),
    "scores": ("csv", "json"),
    "tensor": ("tns",),
    "factors": ("npz",),
}
_SCORES = {
    "pagerank": ("pagerank", False),
    "hub_pagerank": ("pagerank", True),
    "authority": ("hits", False),
    "hub": ("hits", True),
    "salsa_authority": ("salsa", False),
    "salsa_hub": ("salsa", True),
    "indegree": ("indegree", False),
    "outdegree": ("indegree", True),
}


def format_of(what: str, path: Path, given: str | None) -> str:
    """Return the format that was asked for, or that the file's name implies."""
    known = FORMATS[choice("thing to export", what, FORMATS)]
    suffix = path.suffix[1:].lower()
    if given is None and suffix and suffix not in known:
        raise UsageError(f"Name a file that ends in .{', .'.join(known)}, or give --format.")
    return choice(f"format for the {what}", given or suffix or known[0], known)


def write_graph(graph: Graph, path: Path, kind: str) -> list[Path]:
    """Write a graph; a Matrix Market file gets its labels in a second file."""
    written = [write_lines(path, _GRAPH_LINES[kind](graph))]
    return [*written, _write_labels(path, "nodes", graph.labels)] if kind == "mtx" else written


def write_scores(
    index: Index, level: Level, settings: RankSettings, path: Path, kind: str
) -> list[Path]:
    """Write every node's score by each method, in order of PageRank."""
    columns = [
        solve(index, RankRequest(settings, m, level, hubs))[0] for m, hubs in _SCORES.values()
    ]
    order = best_first(columns[0])
    header = ("node", *_SCORES)
    rows = zip(index.names(order, level), *(c[order].tolist() for c in columns), strict=True)
    if kind == "csv":
        return [write_lines(path, [csv_text([header, *rows])])]
    return [write_lines(path, [json.dumps([dict(zip(header, row, strict=True)) for row in rows])])]


def write_tensor(found: LabelledTensor, path: Path) -> list[Path]:
    """Write FROSTT coordinates, which count from 1, and the labels of nodes and of terms."""
    entries = zip(*(found.tensor.coords + 1).tolist(), found.tensor.values.tolist(), strict=True)
    return [
        write_lines(path, (f"{i} {j} {k} {value}\n" for i, j, k, value in entries)),
        _write_labels(path, "nodes", found.nodes),
        _write_labels(path, "terms", found.terms),
    ]


def write_factors(found: LabelledFactors, path: Path) -> list[Path]:
    """Write an archive that `numpy.load` opens without pickles."""
    factors = found.factors
    with replacing(path) as file:
        np.savez_compressed(
            file,
            weights=factors.weights,
            hubs=factors.hubs,
            authorities=factors.authorities,
            terms=factors.terms,
            node_labels=np.array(found.nodes, str),
            term_labels=np.array(found.terms, str),
            fit=factors.fit,
            error=found.error,
        )
    return [path]


def write_lines(path: Path, lines: Iterable[str]) -> Path:
    with replacing(path) as file:
        file.writelines(line.encode() for line in lines)
    return path


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write a file that takes the place of `path` only once it is whole."""
    is_stream = path.exists() and not path.is_file()  # a pipe or a device cannot be replaced
    draft = path if is_stream else path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            yield file
        if not is_stream:
            draft.replace(path.resolve())
    except BrokenPipeError:
        raise
    except OSError as error:
        raise TophitsError(f"Cannot write {path} ({error.strerror}); name another file.") from error
    finally:
        if not is_stream and draft.is_file():
            draft.unlink()


def _write_labels(beside: Path, name: str, labels: list[str]) -> Path:
    path = beside.with_name(f"{beside.stem}.{name}.txt")
    return write_lines(path, (f"{printable(label)}\n" for label in labels))
