"""A graph as the lines of a CSV, GraphML, GEXF or Matrix Market file."""

import re
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from tophits.common.escaping import csv_cell, printable
from tophits.reports.labelled_graph import Graph

_EDGES_PER_STEP = 1 << 16
# Besides what CSV itself quotes, what could be taken for a comment or for another separator.
_NEEDS_QUOTES = re.compile(r'^[#%/{<]|[",;|]')
_XML_TYPES = {"b": "boolean", "i": "long"}
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'


def csv_lines(graph: Graph) -> Iterator[str]:
    """Yield an edge list. It cannot hold the nodes that have no link."""
    cells = list(map(_csv_name, graph.labels))
    yield "source,target,weight\n"
    for source, target, weight in _edges(graph):
        yield f"{cells[source]},{cells[target]},{weight}\n"


def matrix_market_lines(graph: Graph) -> Iterator[str]:
    """Yield a coordinate matrix, whose rows and columns count from 1."""
    size = len(graph.labels)
    yield f"%%MatrixMarket matrix coordinate real general\n{size} {size} {graph.matrix.nnz}\n"
    for source, target, weight in _edges(graph):
        yield f"{source + 1} {target + 1} {weight}\n"


def graphml_lines(graph: Graph) -> Iterator[str]:
    """Yield GraphML in which a node's id is its name."""
    ids, columns = [_text(label) for label in graph.labels], _columns(graph)
    yield _XML + '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for key, name, kind, _ in columns:
        yield f'<key id="{key}" for="node" attr.name="{name}" attr.type="{kind}"/>\n'
    yield '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>\n'
    yield '<graph edgedefault="directed">\n'
    for node, id_ in enumerate(ids):
        data = "".join(f'<data key="{key}">{values[node]}</data>' for key, *_, values in columns)
        yield f'<node id="{id_}">{data}</node>\n'
    for source, target, weight in _edges(graph):
        ends = f'source="{ids[source]}" target="{ids[target]}"'
        yield f'<edge {ends}><data key="weight">{weight}</data></edge>\n'
    yield "</graph>\n</graphml>\n"


def gexf_lines(graph: Graph) -> Iterator[str]:
    """Yield GEXF 1.2, which Gephi and NetworkX both read."""
    ids, columns = [_text(label) for label in graph.labels], _columns(graph)
    yield _XML + '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield '<graph defaultedgetype="directed" mode="static">\n<attributes class="node">\n'
    for key, name, kind, _ in columns:
        yield f'<attribute id="{key}" title="{name}" type="{kind}"/>\n'
    yield "</attributes>\n<nodes>\n"
    for node, id_ in enumerate(ids):
        data = "".join(f'<attvalue for="{n}" value="{values[node]}"/>' for n, *_, values in columns)
        yield f'<node id="{id_}" label="{id_}"><attvalues>{data}</attvalues></node>\n'
    yield "</nodes>\n<edges>\n"
    for number, (source, target, weight) in enumerate(_edges(graph)):
        ends = f'source="{ids[source]}" target="{ids[target]}"'
        yield f'<edge id="{number}" {ends} weight="{weight}"/>\n'
    yield "</edges>\n</graph>\n</gexf>\n"


def _edges(graph: Graph) -> Iterator[tuple[int, int, Any]]:
    links = graph.matrix.tocoo()
    whole = bool(np.all(links.data % 1 == 0) and np.all(links.data < 2**53))
    columns = (links.row, links.col, links.data.astype(np.int64) if whole else links.data)
    for start in range(0, links.nnz, _EDGES_PER_STEP):
        yield from zip(*(c[start : start + _EDGES_PER_STEP].tolist() for c in columns), strict=True)


def _columns(graph: Graph) -> list[tuple[str, str, str, list[str]]]:
    """Return each attribute's id, name, type and values, as XML text."""
    columns = []
    for at, (name, values) in enumerate(graph.attributes.items()):
        key = name if re.fullmatch("[a-z_]+", name) and name != "weight" else f"a{at}"
        if isinstance(values, list):
            kind, texts = "string", list(map(_text, values))
        else:
            kind = _XML_TYPES.get(values.dtype.kind, "double")
            texts = [str(value).lower() for value in values.tolist()]
        columns.append((key, _text(name), kind, texts))
    return columns


def _csv_name(label: str) -> str:
    cell = str(csv_cell(label))
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def _text(value: str) -> str:
    return escape(printable(value))
