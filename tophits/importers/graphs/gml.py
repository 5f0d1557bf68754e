"""GML, the Graph Modelling Language: nested lists of keys and values."""

import html
import re
from collections.abc import Iterable, Iterator

from tophits.importers.graphs.builder import GraphBuilder, GraphSyntaxError
from tophits.importers.tables.rows import Line

_START = re.compile(r'(?:\s|#.*\n|[A-Za-z]\w*+\s+(?:"[^"]*"|[\d.]++))*+graph\s*\[')
_TOKEN = re.compile(r'"[^"]*"?|[\[\]]|#.*|[^\s\[\]"]+')
# Only whole references, since `&copy=1` in a URL is none.
_REFERENCE = re.compile(r"&#?\w{1,30};")


def is_gml(start: str) -> bool:
    return _START.match(start) is not None


def read_gml(lines: Iterable[Line]) -> GraphBuilder:
    """Read the `node` and `edge` lists of a graph, which is undirected unless it says so."""
    graph = GraphBuilder(("label", "name", "url"), is_directed=False)
    lists: list[tuple[str, int, dict[str, str]]] = []
    key, number = "", 0
    for number, token in _tokens(lines):
        if not key and token != "]":
            key = token.lower()
            continue
        if token == "[":
            lists.append((key, number, {}))
        elif token != "]":
            if lists:
                lists[-1][2].setdefault(key, _value(token))
        elif key or not lists:
            raise GraphSyntaxError(number, "a ] comes where it cannot")
        else:
            kind, line, values = lists.pop()
            if kind == "graph" and not lists:
                graph.is_directed = values.get("directed", "0") != "0"
                return graph
            if len(lists) == 1:
                _add(graph, kind, line, values)
        key = ""
    raise GraphSyntaxError(number, "the graph is cut short")


def _add(graph: GraphBuilder, kind: str, line: int, values: dict[str, str]) -> None:
    try:
        if kind == "node":
            graph.add_node(line, values["id"], values)
        elif kind == "edge":
            is_directed = values["directed"] != "0" if "directed" in values else None
            graph.add_edge(line, (values["source"], values["target"]), values, is_directed)
    except KeyError as error:
        raise GraphSyntaxError(line, f"the {kind} has no {error.args[0]}") from None


def _tokens(lines: Iterable[Line]) -> Iterator[tuple[int, str]]:
    unclosed: list[str] = []  # the parts of a string that runs over several lines
    for number, line in lines:
        if unclosed:
            part, quote, line = line.partition('"')
            unclosed.append(part + quote)
            if quote:
                yield number, "".join(unclosed)
                unclosed.clear()
        for token in _TOKEN.findall(line):
            if token[0] == '"' and token.count('"') == 1:
                unclosed.append(token)
            elif token[0] != "#":
                yield number, token


def _value(token: str) -> str:
    if token[0] != '"':
        return token
    return _REFERENCE.sub(lambda found: html.unescape(found[0]), token[1:-1])
