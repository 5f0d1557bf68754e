"""Python objects as input: data frames, NetworkX and igraph graphs, and iterables of rows.

Each is known by its methods, so none of those libraries is imported.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from numbers import Real
from os import PathLike
from typing import Any

from tophits.common.errors import UsageError
from tophits.common.workers import WorkerPool
from tophits.extract.options import ExtractOptions
from tophits.importers.graphs.builder import GraphBuilder
from tophits.importers.items import Item, Scan, finished_by
from tophits.importers.page_records import scan_page_objects
from tophits.importers.tables.columns import named_columns
from tophits.importers.tables.edges import scan_edges
from tophits.importers.tables.spreadsheets import table_lines

_NAME = "the data"
_LINK_COLUMNS = ["source", "target", "anchor", "weight"]
_WANTED = "Give a data frame, a NetworkX or igraph graph, or an iterable of pages or links"


class ObjectSources:
    """`ItemSources` for one object."""

    total_bytes: int | None = None
    bytes_read = 0
    revisits = None

    def __init__(self, data: Any, workers: WorkerPool, options: ExtractOptions) -> None:
        self._items = finished_by(workers, _scan(data, options))

    def files(self) -> Iterator[tuple[Iterator[Item], str | None, bool]]:
        yield self._items, _NAME, False


def _scan(data: Any, options: ExtractOptions) -> Scan:
    if hasattr(data, "is_multigraph"):
        return _networkx_graph(data).items(_NAME)
    if hasattr(data, "get_edgelist"):
        return _igraph_graph(data).items(_NAME)
    if hasattr(data, "collect_schema") and hasattr(data, "sink_csv"):
        data = data.collect()
    if hasattr(data, "iter_rows"):
        return _scan_table(data.columns, data.iter_rows(), options)
    if hasattr(data, "itertuples"):
        return _scan_pandas(data, options)
    if isinstance(data, str | bytes | PathLike):
        raise UsageError(f"{_WANTED}; a file goes to import_files.")
    if isinstance(data, Mapping) or not isinstance(data, Iterable) or hasattr(data, "tocsr"):
        raise UsageError(f"{_WANTED}, not this {type(data).__name__}.")
    return _scan_rows(iter(data), options)


def _scan_rows(rows: Iterator[Any], options: ExtractOptions) -> Scan:
    """Read mappings or named tuples by their keys, and other tuples by position."""
    rows = map(_as_mapping_if_named, rows)
    if (first := next(rows, None)) is None:
        return iter(())
    rows = chain([first], rows)
    if not isinstance(first, Mapping):
        return _scan_table(_LINK_COLUMNS, map(_link_cells, rows), options)
    if _has_pages(list(first)):
        return scan_page_objects(rows, _NAME, options)
    keys = list(dict.fromkeys([*first, "anchor", "weight"]))
    table = (
        [row.get(key) for key in keys] if isinstance(row, Mapping) else _link_cells(row)
        for row in rows
    )
    return _scan_table(keys, table, options)


def _scan_pandas(frame: Any, options: ExtractOptions) -> Scan:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    filled = frame.astype(object).where(frame.notna(), None)
    return _scan_table(list(frame.columns), filled.itertuples(index=False, name=None), options)


def _scan_table(columns: list[Any], rows: Iterable[Sequence[Any]], options: ExtractOptions) -> Scan:
    if _has_pages(columns):
        pages = (dict(zip(columns, row, strict=True)) for row in rows)
        return scan_page_objects(pages, _NAME, options)
    lines = table_lines(chain([columns], rows))
    return scan_edges(lines, _NAME, separator="\t", has_header=True)


def _has_pages(columns: list[Any]) -> bool:
    names = [str(column).strip().lower() for column in columns]
    has_content = {"html", "links", "content", "body_text"} & set(names)
    return "url" in names and bool(has_content or not named_columns((0, names)))


def _as_mapping_if_named(row: Any) -> Any:
    if hasattr(row, "_asdict"):
        return row._asdict()
    return vars(row) if hasattr(row, "__dataclass_fields__") and hasattr(row, "__dict__") else row


def _link_cells(row: Any) -> list[Any]:
    """Read a source, a target, and then in any order a text as the anchor and a weight."""
    if isinstance(row, str | bytes | PathLike) or not isinstance(row, Iterable):
        raise UsageError(f"{_WANTED}; {str(row)[:40]!r} is neither a dict nor a tuple.")
    cells = list(row)
    ends, rest = [*cells, None, None][:2], cells[2:]
    if rest and isinstance(rest[-1], Mapping):  # as NetworkX's edges(data=True) gives them
        return [*ends, rest[-1].get("anchor"), rest[-1].get("weight")]
    return [*ends, *(next((c for c in rest if isinstance(c, kind)), None) for kind in (str, Real))]


def _networkx_graph(graph: Any) -> GraphBuilder:
    built = GraphBuilder((), is_directed=graph.is_directed())
    for node in graph:
        built.add_node(0, str(node), {})
    for source, target, data in graph.edges(data=True):
        built.add_edge(0, (str(source), str(target)), _texts(data))
    return built


def _igraph_graph(graph: Any) -> GraphBuilder:
    built = GraphBuilder(("name", "_nx_name", "label", "id"), is_directed=graph.is_directed())
    for vertex in graph.vs:
        built.add_node(0, str(vertex.index), _texts(vertex.attributes()))
    for edge in graph.es:
        built.add_edge(0, (str(edge.source), str(edge.target)), _texts(edge.attributes()))
    return built


def _texts(attributes: Mapping[Any, Any]) -> dict[str, str]:
    return {str(key).lower(): str(value) for key, value in attributes.items() if value is not None}
