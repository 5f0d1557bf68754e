"""Pajek's .net and .paj files: numbered vertices, then arcs, edges or a matrix."""

import html
import re
from collections.abc import Iterable

from tophits.importers.graphs.builder import GraphBuilder, GraphSyntaxError, checked_node_count
from tophits.importers.tables.rows import Line
from tophits.importers.tables.weights import is_number

_START = re.compile(r"(?:\s|[%#].*\n)*+\*(?:vertices|network)\b", re.IGNORECASE)
# A quoted word ends at a quote before a blank, as some writers leave inner quotes as they are.
_WORD = re.compile(r'"(.*?)"(?=\s|$)|(\S+)')
_REFERENCE = re.compile(r"&#\d{1,7};")
_RELATION = re.compile(r"\d+:")
_LINK_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")


def is_pajek(start: str) -> bool:
    return _START.match(start) is not None


def read_pajek(lines: Iterable[Line]) -> GraphBuilder:
    """Read a file's one network. Partitions, vectors and other sections are passed over."""
    graph = GraphBuilder(("label",), is_directed=True)
    section, sizes, cell = "", list[int](), 0
    for number, line in lines:
        words = [quoted or bare for quoted, bare in _WORD.findall(line)]
        if not words or line.lstrip()[0] in "%#":
            continue
        if line.lstrip()[0] == "*":
            previous, section, cell = section, words[0][1:].lower(), 0
            if section == "vertices" and previous not in ("", "network"):
                section = "values of vertices"
            elif section == "vertices" and sizes:
                raise GraphSyntaxError(number, "it holds a second network; save each by itself")
            elif section == "vertices":
                sizes = [checked_node_count(word, number) for word in words[1:3] or [""]]
                for id_ in range(1, sizes[0] + 1):
                    graph.add_node(number, str(id_), {})
        elif section == "vertices":
            label = _REFERENCE.sub(lambda found: html.unescape(found[0]), "".join(words[1:2]))
            graph.add_node(number, words[0], {"label": label})
        elif section == "matrix" and sizes:
            cell = _add_cells(graph, number, words, cell, sizes)
        elif section in _LINK_SECTIONS:
            _add_links(graph, number, words[bool(_RELATION.fullmatch(words[0])) :], section)
    return graph


def _add_links(graph: GraphBuilder, number: int, words: list[str], section: str) -> None:
    is_directed = section.startswith("arcs")
    if section.endswith("list"):
        for target in words[1:]:
            graph.add_edge(number, (words[0], target), {}, is_directed)
        return
    if len(words) < 2:
        raise GraphSyntaxError(number, "the link has no target")
    has_weight = len(words) > 2 and (is_number(words[2]) or len(words) % 2 == 1)
    options = dict(zip(words[2 + has_weight :: 2], words[3 + has_weight :: 2], strict=False))
    attributes = {"weight": words[2] if has_weight else "", "label": options.get("l", "")}
    graph.add_edge(number, (words[0], words[1]), attributes, is_directed)


def _add_cells(
    graph: GraphBuilder, line: int, words: list[str], cell: int, sizes: list[int]
) -> int:
    """Read on from a matrix's `cell`. In a two-mode network, the columns are the second mode."""
    first = sizes[1] if len(sizes) > 1 else 0
    for at, word in enumerate(words, cell):
        if word.strip("0.+-"):
            row, column = divmod(at, max(sizes[0] - first, 1))
            graph.add_edge(line, (str(row + 1), str(first + column + 1)), {"weight": word})
    return cell + len(words)
