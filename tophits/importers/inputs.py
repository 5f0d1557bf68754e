"""From the paths that someone names to the files to read, and which of them belong together."""

import os
from collections.abc import Iterable
from pathlib import Path

from tophits.importers.folders import has_pages
from tophits.importers.formats import holds_archive
from tophits.importers.graphs.coordinates import label_file
from tophits.importers.tables.node_tables import is_edge_table, is_node_table

#: Each file or folder of pages, with the tables that name its nodes. Such a table lists itself.
Inputs = dict[Path, tuple[Path, ...]]


def expand_paths(paths: Iterable[Path], base_url: str | None) -> Inputs:
    """Return what to read, each once and in order.

    A folder stands for its archives; if it has neither those nor pages, for all of its files.
    """
    files = list(dict.fromkeys(file for path in paths for file in _expanded(Path(path), base_url)))
    numbered = [file for file in files if {".mtx", ".tns"} & set(file.suffixes)]
    labels = {label_file(file, kind) for file in numbered for kind in ("nodes", "terms")}
    inputs: Inputs = dict.fromkeys((file for file in files if file not in labels), ())
    tables = [file for file in inputs if file not in numbered]
    beside = (
        file.with_name(file.name.replace("edges", "vertices")) for file in tables if file.name
    )
    candidates = dict.fromkeys([*tables, *(file for file in beside if file.is_file())])
    node_tables = tuple(filter(is_node_table, candidates)) if len(candidates) > 1 else ()
    if node_tables and (
        edge_tables := [file for file in tables if is_edge_table(file, node_tables)]
    ):
        inputs |= {table: (table,) for table in node_tables}
        inputs |= {table: _own_tables(table, node_tables) for table in edge_tables}
    return inputs


def _own_tables(edges: Path, node_tables: tuple[Path, ...]) -> tuple[Path, ...]:
    """Where several graphs are given, keep an edge list to the table with the matching name."""
    for word in ("vertices", "nodes"):
        if (own := edges.with_name(edges.name.replace("edges", word))) in node_tables:
            return (own,)
    return node_tables


def _expanded(path: Path, base_url: str | None) -> list[Path]:
    if not path.is_dir() or (base_url and has_pages(path)):
        return [path]
    files = []
    for parent, folders, names in os.walk(path):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        files += [
            Path(parent, name) for name in sorted(names) if not name.startswith((".", "_SUCCESS"))
        ]
    files = list(filter(Path.is_file, files))
    return list(filter(holds_archive, files)) or ([] if has_pages(path) else files) or [path]
